/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The estimates as a detector wants them. Drift that the transmitters share is taken out of the
 * samples, so that the channel can stay the same and is factored once. */
#include "estimation/state.h"

#include <float.h>
#include <string.h>

static double shared_phase(const sbstack_estimator* e, int item)
{
    double sum = 0;
    for (int track = 0; track < e->n_phases; track++)
        sum += sbs_item_drift(e, item)[track].angle;
    return sum / e->n_phases;
}

static double own_phase(const sbstack_estimator* e, int item, int tx)
{
    return e->n_phases > 1 ? sbs_item_drift(e, item)[tx].angle - shared_phase(e, item) : 0;
}

/* True once a transmitter has drifted enough to add a hundredth to the noise. */
bool sbs_channel_is_stale(const sbstack_estimator* e, int item)
{
    if (e->interpolates)
        return e->frame->comb_shift || item - e->exported_item >= e->wiener.hold;
    if (e->n_phases == 1)
        return false;
    double noise = e->noise_known && !sbs_has_covariance(e) ? e->variance[0] : 0;
    for (int rx = 1; rx < e->n_rx; rx++)
        noise = fmin(noise, e->variance[rx]);
    const double allowed = 1e-6 + 0.01 * (noise / e->power + e->distortion / e->symbol_energy);
    for (int tx = 0; tx < e->n_tx; tx++)
        if (sbs_power(own_phase(e, item, tx) - e->phase_offsets[tx]) > allowed)
            return true;
    return false;
}

void sbs_export_channel(sbstack_estimator* e, int item)
{
    const size_t size = (size_t)e->n_rx * e->n_tx;
    e->exported_item = item;
    if (e->interpolates) {
        sbs_frame_data_carriers(e->frame, e->start + item, e->data_carriers);
        sbs_wiener_evaluate(e, item);
        return;
    }
    if (e->n_phases == 1) {
        for (int d = 0; d < e->frame->n_data; d++)
            for (size_t i = 0; i < size; i++)
                e->out_channel[d * size + i] = e->channel[e->frame->data[d] * size + i];
        return;
    }
    for (int tx = 0; tx < e->n_tx; tx++) {
        e->phase_offsets[tx] = own_phase(e, item, tx);
        const double complex rotation = sbs_phasor(e->phase_offsets[tx]);
        for (int d = 0; d < e->frame->n_data; d++)
            for (size_t i = tx; i < size; i += e->n_tx)
                e->out_channel[d * size + i] = e->channel[e->frame->data[d] * size + i] * rotation;
    }
}

double sbs_mean_variance(const sbstack_estimator* e)
{
    double mean = 0;
    for (int rx = 0; rx < e->n_rx; rx++)
        mean += e->variance[rx] / e->n_rx;
    return mean;
}

void sbs_export_covariance(const sbstack_estimator* e, int k, double factor, sbstack_complex* out)
{
    const size_t n_rx = e->n_rx, size = n_rx * n_rx;
    if (sbs_has_covariance(e)) {
        const size_t own = e->settings.noise == SBSTACK_NOISE_CARRIER_COVARIANCE ? k : 0;
        for (size_t i = 0; i < size; i++)
            out[i] = factor * e->covariance[own * size + i];
        return;
    }
    memset(out, 0, size * sizeof *out);
    for (size_t rx = 0; rx < n_rx; rx++)
        out[rx * n_rx + rx] = factor * e->variance[rx];
}

/* Follows sbs_export_channel(), which sets the Wiener filter's error. */
void sbs_export_noise(sbstack_estimator* e, sbstack_estimate* estimate)
{
    const int n_data = e->frame->n_data;
    estimate->new_noise = e->noise_known;
    if (!e->noise_known)
        return;
    double mean_rise = 1;
    for (int d = 0; e->interpolates && d < n_data; d++)
        mean_rise += (e->noise_rise[d] - 1) / n_data;
    estimate->tx_evm = sqrt(e->distortion / e->symbol_energy);
    estimate->noise_var = mean_rise * sbs_mean_variance(e);
    estimate->noise_cov = e->settings.noise == SBSTACK_NOISE_WHITE ? NULL : e->out_cov;

    for (int d = 0; e->coloured && d < n_data; d++)
        for (int rx = 0; rx < e->n_rx; rx++) {
            const double variance = e->variance[rx] * sbs_colour(e, e->data_carriers[d], rx);
            e->out_variances[d * e->n_rx + rx] =
                (float)fmin(variance * (e->interpolates ? e->noise_rise[d] : 1), FLT_MAX);
        }
    if (e->settings.noise == SBSTACK_NOISE_CARRIER_COVARIANCE)
        for (int d = 0; d < n_data; d++)
            sbs_export_covariance(e, e->data_carriers[d], e->interpolates ? e->noise_rise[d] : 1,
                                  e->out_cov + (size_t)d * e->n_rx * e->n_rx);
    else if (estimate->noise_cov)
        sbs_export_covariance(e, 0, mean_rise, e->out_cov);
}

/* The Wiener filter's channel holds the drift, so its samples go out as they came. */
static void copy_data(const sbstack_estimator* e, int item, sbstack_complex* const* antennas,
                      size_t at)
{
    const sbstack_frame* frame = e->frame;
    for (int rx = 0; rx < e->n_rx; rx++) {
        const sbstack_complex* in = e->samples + ((size_t)item * e->n_rx + rx) * frame->vlen;
        sbstack_complex* out = antennas[rx] + at * frame->n_data;
        for (int d = 0; d < frame->n_data; d++)
            out[d] = in[frame->carriers[e->data_carriers[d]].bin];
    }
}

void sbs_export_data(sbstack_estimator* e, int item, sbstack_complex* const* antennas, size_t at)
{
    if (e->interpolates) {
        copy_data(e, item, antennas, at);
        return;
    }
    const double slope = sbs_item_drift(e, item)[e->n_phases].angle;
    e->kernel->derotate_data(e, item, shared_phase(e, item), slope, antennas, at);
}
