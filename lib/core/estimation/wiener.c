/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The Wiener filter's model: its bases, its bands and the SNR that it is designed for. */
#include "base/error.h"
#include "estimation/observation.h"
#include "linalg/real.h"

/* A basis needs this many vectors beyond its time-bandwidth product to be good to 50 dB. */
enum { SPARE_RANK = 6 };
static const double least_regularisation = 1e-7;

static int clamp(double value, int least, int most) { return (int)fmax(least, fmin(value, most)); }

/* The delay spread, in samples, at which the carriers that one transmitter sounds alias. */
static double resolvable_delay(const sbstack_frame* frame)
{
    int phases = 1; /* of a moving comb, before it covers the same carriers again */
    const int spacing = (frame->n_carriers - 1) / frame->n_pilots + 1;
    while (frame->comb && phases * frame->comb_shift % spacing)
        phases++;
    return frame->vlen * fmin(1, (double)phases * frame->n_pilots / frame->n_carriers);
}

static sbstack_status check_pilots(const sbstack_frame* frame, const sbstack_estimator_settings* s,
                                   double pilots_per_item, sbstack_error* error)
{
    if (s->delay_spread > resolvable_delay(frame))
        return sbs_invalid(error, "delay_spread is %g; these pilots resolve at most %g samples",
                           s->delay_spread, resolvable_delay(frame));
    /* The sampling theorem, in two dimensions. */
    const double values_per_item = fmax(1, s->delay_spread * frame->n_carriers / frame->vlen);
    if (2 * s->doppler * values_per_item > pilots_per_item)
        return sbs_invalid(error, "doppler is %g; these pilots follow at most %g cycles an item",
                           s->doppler, pilots_per_item / (2 * values_per_item));
    return SBSTACK_OK;
}

sbstack_status sbs_wiener_plan(sbs_wiener* w, const sbstack_frame* frame,
                               sbstack_estimator_settings* s, int usual_window,
                               sbstack_error* error)
{
    if (!frame->n_pilots)
        return sbs_invalid(error, "doppler and delay_spread need a frame with pilots");
    if (s->smoothing)
        return sbs_invalid(error, "smoothing goes with neither doppler, delay_spread nor comb "
                                  "pilots; delay_spread does its work");
    /* The items that it takes to give each transmitter n_pilots of its own. */
    const double round = frame->comb ? 1 : frame->n_tx * (frame->pilot_interval + 1.0);
    if (s->delay_spread == 0 && frame->vlen > 1)
        s->delay_spread = (float)fmin(resolvable_delay(frame) / 2, frame->vlen / 4.0);
    const sbstack_status status = check_pilots(frame, s, frame->n_pilots / round, error);
    if (status)
        return status;

    *w = (sbs_wiener){ .doppler = s->doppler, .delay_spread = s->delay_spread };
    if (s->tracking != SBSTACK_TRACK_NONE) {
        const double clock_offset = 1.25e-6 * s->clock_ppm; /* a quarter more for the prefix */
        w->delay_rate = clock_offset * (frame->vlen - 1);
        w->doppler += w->delay_rate / 2 + s->phase_noise / SBS_TURN;
    }
    /* This keeps the unknowns, n_tx * rank^2, below 800, and a factorisation to a moment. */
    w->max_rank = frame->n_tx > 8 ? 7 : frame->n_tx > 4 ? 9 : SBS_MAX_RANK;
    const double span = (w->max_rank - SPARE_RANK) / (2 * w->doppler + 1e-9);
    w->history =
        clamp(fmax(fmin(span / 3, usual_window / 2.0), round), frame->n_tx, SBSTACK_MAX_TRAINING);
    s->window = clamp(span - w->history, 1, s->window);
    return SBSTACK_OK;
}

/* What the basis leaves out is far below the noise. */
static void find_basis(const sbs_wiener* w, int points, double bandwidth, sbs_basis* basis)
{
    const sbs_flat_spectrum spectrum = { w->positions, points, bandwidth };
    sbs_find_basis(spectrum, w->max_rank, 0.03 * w->regularisation, w->unexplained, basis);
}

/* Sets each antenna's mean gain |h|^2, and whether the transmitters' known symbols overlap. */
static void survey(sbstack_estimator* e, double* gains)
{
    const int carriers = e->frame->n_carriers;
    double sent = 0;
    e->wiener.streams = 1;
    memset(gains, 0, e->n_rx * sizeof *gains);
    for (int item = e->wiener.first;
         item < e->size && !sbs_cancelled(e, sbs_work_of_products(e, carriers)); item++)
        for (int k = 0; k < carriers; k++) {
            double complex y[SBS_MAX_RX];
            sbstack_complex x[SBS_MAX_TX];
            if (!sbs_observe_raw(e, item, k, y, x))
                continue;
            for (int tx = 0, active = 0; tx < e->n_tx; tx++) {
                sent += sbs_power(x[tx]);
                if (x[tx] != 0 && active++)
                    e->wiener.streams = e->n_tx;
            }
            for (int rx = 0; rx < e->n_rx; rx++)
                gains[rx] += sbs_power(y[rx]);
        }
    e->power = 0;
    for (int rx = 0; rx < e->n_rx; rx++) {
        gains[rx] = sent > 0 ? gains[rx] / sent : 0;
        e->power += gains[rx] * e->n_tx * e->symbol_energy / e->n_rx;
    }
}

/* All antennas share the filter of the best one. On the others it passes more noise than their own
 * would, but loses no signal, and the error stays in proportion to each antenna's noise. */
static double regularisation_for(const sbstack_estimator* e, const double* gains)
{
    if (!e->noise_known)
        return 1e-3;
    double least = 1e3;
    for (int rx = 0; rx < e->n_rx; rx++)
        if (e->variance[rx] < least * gains[rx])
            least = e->variance[rx] / gains[rx];
    return fmax(least, least_regularisation);
}

/* The band that keeps carriers from k on: `width` carriers, of which a sixth at each side overlap
 * the neighbours. A gap in the spectrum counts towards the width. */
static sbs_band band_from(const sbstack_frame* frame, int k, int width)
{
    const sbs_carrier* carriers = frame->carriers;
    const int n = frame->n_carriers, overlap = width / 6;
    sbs_band band = { k, k, k + 1, k + 1 };
    const int lowest =
        (int)fmin(carriers[k].frequency - overlap, carriers[n - 1].frequency - width + 1);
    while (band.first > 0 && carriers[band.first - 1].frequency >= lowest)
        band.first--;
    const int limit = carriers[band.first].frequency + width;
    for (; band.end < n && carriers[band.end].frequency < limit; band.end++)
        if (carriers[band.end].frequency < limit - overlap)
            band.end_kept++;
    if (band.end == n)
        band.end_kept = n;
    return band;
}

static void solve_bands(sbstack_estimator* e)
{
    sbs_wiener* w = &e->wiener;
    const sbstack_frame* frame = e->frame;
    const size_t carriers = frame->n_carriers;
    for (int item = w->first; item < e->size; item++)
        w->positions[item - w->first] = item;
    find_basis(w, e->size - w->first, 2 * w->doppler, &w->time);
    memset(w->error, 0, carriers * w->time.rank * w->time.rank * sizeof *w->error);
    memset(e->scatter, 0, carriers * e->n_rx * e->n_rx * sizeof *e->scatter);
    memset(e->dof, 0, carriers * sizeof *e->dof);

    const double drift = w->delay_rate * (double)(e->start + e->size);
    const double bandwidth = fmin((w->delay_spread + 2 * drift) / frame->vlen, 1);
    const int width = clamp((w->max_rank - SPARE_RANK) / (bandwidth + 1e-9), 1, SBS_MAX_BAND);
    for (int k = 0; k < frame->n_carriers && !e->cancelled;) {
        const sbs_band band = band_from(frame, k, width);
        for (int i = band.first; i < band.end; i++)
            w->positions[i - band.first] = frame->carriers[i].frequency;
        find_basis(w, band.end - band.first, bandwidth, &w->frequency);
        sbs_wiener_solve_band(e, band);
        k = band.end_kept;
    }
}

void sbs_wiener_solve(sbstack_estimator* e)
{
    sbs_wiener* w = &e->wiener;
    w->first = e->payload > w->history ? e->payload - w->history : 0;
    const double slope = -SBS_TURN * w->delay_spread / (2.0 * e->frame->vlen);
    for (int k = 0; k < e->frame->n_carriers; k++)
        w->centring[k] = sbs_phasor(slope * e->frame->carriers[k].frequency);
    double gains[SBS_MAX_RX];
    survey(e, gains);

    /* The filter needs the noise, and its residuals give it. A design 3 dB off costs little. */
    for (int pass = 0; pass < 4; pass++) {
        w->regularisation = regularisation_for(e, gains);
        solve_bands(e);
        if (e->cancelled || !sbs_noise_from_scatter(e) ||
            fabs(log2(regularisation_for(e, gains) / w->regularisation)) < 1)
            break;
    }

    /* Holding a channel for t items to either side adds about (2 pi doppler t)^2 / 6 of the signal
     * to the noise. That may be a hundredth of the noise. */
    const double allowed = 0.01 * w->regularisation / (e->n_tx * e->symbol_energy);
    w->hold = clamp(2 * sqrt(6 * allowed) / (SBS_TURN * w->doppler + 1e-12), 1, e->size);
}

/*     H(k) = sum over j of v_j coefficients[k][j],     noise_rise = 1 + Es v^T error[k] v.
 * v is taken at the middle of the items that the channel will serve. */
void sbs_wiener_evaluate(sbstack_estimator* e, int item)
{
    const sbs_wiener* w = &e->wiener;
    const int served = e->frame->comb_shift ? 1 : clamp(w->hold, 1, e->size - item);
    const double* v = w->time.vectors + (size_t)(item + served / 2 - w->first) * w->max_rank;
    const size_t rank = w->time.rank, pairs = (size_t)e->n_rx * e->n_tx;
    for (int d = 0; d < e->frame->n_data; d++) {
        const size_t k = e->data_carriers[d];
        const double complex* coefficients = w->coefficients + k * pairs * rank;
        for (size_t pair = 0; pair < pairs; pair++) {
            double complex h = 0;
            for (size_t j = 0; j < rank; j++)
                h += v[j] * coefficients[pair * rank + j];
            e->out_channel[d * pairs + pair] = h;
        }
        double error = 0;
        for (size_t j = 0; j < rank; j++)
            error += v[j] * sbs_dot(w->error + (k * rank + j) * rank, v, (int)rank);
        e->noise_rise[d] = 1 + e->symbol_energy * error;
    }
}
