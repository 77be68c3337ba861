/* SPDX-License-Identifier: GPL-3.0-or-later */
/* An item's carrier k on one antenna, for the N samples of its window from n0 on, is
 *     y[k] = FFT((x[n0 + n] - dc) exp(-j w n))[k] exp(-j w n0) / (the noise's rms at k).
 * The ramp in n serves the whole packet, and each item has its own phasor for n0.
 *
 * A packet that is narrower than the receiver's band is mixed to the middle along with its
 * frequency offset. The wide FFT then leaves its neighbours on bins that are not read. */
#include "wifi/payload/symbols.h"

#include "linalg/phasor.h"
#include "linalg/real.h"
#include "wifi/payload/rows.h"

enum {
    EARLIEST = -4, /* how far the job's window may move, at 20 MS/s */
    LATEST = 10,
    MOST_MARGIN = SBS_WIFI_GUARD / 8,
    PROBED = 32, /* places, from EARLIEST - MOST_MARGIN on; a multiple of any vector */
};

static const double HIGHEST_SNR = 1e6; /* floats resolve no more */

static int bin_of(int size, int carrier) { return (carrier + size) & (size - 1); }

/* `count` samples of an antenna. Where the job has none, `spare` stands in with its DC. */
static const sbstack_complex* samples_at(const sbs_payload_job* job, int rx, int64_t first,
                                         int count, sbstack_complex* spare)
{
    if (first >= 0 && first + count <= (int64_t)job->size)
        return job->antennas[rx] + first;
    for (int64_t n = first; n < first + count; n++)
        spare[n - first] =
            n >= 0 && n < (int64_t)job->size ? job->antennas[rx][n] : job->offsets->dc[rx];
    return spare;
}

/* In one bin of the FFT, at the first training symbol. */
static double mean_power(const sbs_demodulator* d, const sbs_packet* p, int rx)
{
    sbstack_complex spare[SBS_MAX_ROW];
    const int64_t first = d->start + (int64_t)sbs_item_time(p, 0) * d->oversampling;
    const sbstack_complex* x = samples_at(p->job, rx, first, d->fft.size, spare);
    const vf dc = z_all(p->job->offsets->dc[rx]);
    vf energy = { 0 };
    for (int n = 0; n < d->fft.size; n += SAMPLE_LANES)
        energy += (z_load(x + n) - dc) * (z_load(x + n) - dc);
    return v_total(energy);
}

static void weigh_antenna(const sbs_demodulator* d, sbs_packet* p, int rx)
{
    const int used = p->carriers.n_data + p->carriers.n_pilots;
    const double least = fmin(fmax(mean_power(d, p, rx) / HIGHEST_SNR, 1e-36), 1e36);
    float* row = p->quietness[rx];
    double precision = 0, quietest = INFINITY, loudest = 0;
    for (int k = 0; k < used; k++) {
        const int bin = bin_of(d->fft.size, p->job->centre + (int)p->frequency[k]);
        const double variance = sbs_most(p->job->noise_var[bin * p->n_rx + rx], least);
        row[k] = (float)variance;
        precision += 1 / variance;
        quietest = sbs_least(quietest, variance);
        loudest = sbs_most(loudest, variance);
    }
    const double usual = used / precision; /* which a tone barely moves */
    p->noise_rms[rx] = (float)sqrt(usual);
    p->coloured[rx] = loudest > 2 * quietest;
    for (int k = 0; k < used; k++)
        row[k] = p->coloured[rx] ? sqrtf((float)sbs_most(usual / row[k], 1e-12)) : 1;
    for (int k = used; k < p->width + SBS_MAX_LANES; k++)
        row[k] = 1;
}

/* Adds how much each probed sample of one symbol differs from the one an FFT later. */
static void probe_guard(const sbs_demodulator* d, const sbs_packet* p, int time, float* mismatch)
{
    const int count = PROBED * d->oversampling;
    const int64_t first = d->start + (int64_t)(time + EARLIEST - MOST_MARGIN) * d->oversampling;
    const vc turn = split_all(sbs_float_phasor(-d->frequency * d->fft.size));
    for (int rx = 0; rx < p->n_rx; rx++) {
        sbstack_complex spare[2 * SBS_MAX_ROW];
        const sbstack_complex* x = samples_at(p->job, rx, first, d->fft.size + count, spare);
        const vc dc = split_all(p->job->offsets->dc[rx]);
        const vf scale = v_all(1 / p->noise_rms[rx]);
        for (int n = 0; n < count; n += LANES) {
            const vc early = split_difference(split_samples(x + n), dc);
            const vc late = split_difference(split_samples(x + n + d->fft.size), dc);
            const vc difference = c_scale(c_sub_product(early, late, turn), scale);
            v_store(mismatch + n, v_load(mismatch + n) + c_power(difference));
        }
    }
}

/* A sample repeats an FFT later only where all paths are in their guard interval, so a window
 * should start where the mismatch is least. Unlike a delay profile, this is blind to cyclic shifts
 * and beamforming. Where it shows little, the window stays near the job's. */
static int best_shift(const sbs_demodulator* d, const sbs_packet* p)
{
    enum { MOST_SYMBOLS = 10 };
    float mismatch[PROBED * SBS_WIFI_MAX_CHANNELS] = { 0 };
    const int symbols = p->symbols < MOST_SYMBOLS ? p->symbols : MOST_SYMBOLS;
    probe_guard(d, p, SBS_WIFI_L_SIG_START + SBS_WIFI_GUARD, mismatch);
    for (int symbol = 0; symbol < symbols; symbol++)
        probe_guard(d, p, sbs_item_time(p, p->training + symbol), mismatch);

    const int step = d->oversampling, margin = p->plan->guard / 8 * step;
    /* The legacy fields' cyclic shifts make the paths of further antennas look early. */
    const int expected = (2 * (p->streams > 1) + 2 * p->plan->format.short_guard) * step;
    const double scatter = 1 / sqrt((symbols + 1.0) * (2 * margin + 1));
    double least = INFINITY;
    int best = expected;
    for (int shift = EARLIEST * step; shift <= LATEST * step; shift++) {
        const float* here = mismatch + shift - (EARLIEST - MOST_MARGIN) * step;
        double cost = 0;
        for (int n = -margin; n <= margin; n++)
            cost += here[n];
        cost *= 1 + scatter * abs(shift - expected) / step;
        if (cost < least) {
            least = cost;
            best = shift;
        }
    }
    return best;
}

static void list_runs(sbs_demodulator* d, const sbs_wifi_carriers* carriers)
{
    d->n_runs = 0;
    for (int k = 0; k < carriers->n_data; k++) {
        if (k == 0 || carriers->data[k] != carriers->data[k - 1] + 1)
            d->runs[d->n_runs++] =
                (sbs_carrier_run){ bin_of(d->fft.size, carriers->data[k]), k, 0 };
        d->runs[d->n_runs - 1].count++;
    }
}

void sbs_demodulator_start(sbs_demodulator* d, sbs_packet* p)
{
    const sbs_payload_job* job = p->job;
    if (d->fft.size != job->fft_size) {
        d->fft = (sbs_fft_plan){ job->fft_size, d->twiddles };
        sbs_fft_fill_twiddles(&d->fft);
    }
    d->oversampling = job->fft_size / SBS_WIFI_FFT;
    d->start = job->window - SBS_FIRST_WINDOW * d->oversampling;
    d->frequency = job->offsets->frequency + SBS_TURN * job->centre / job->fft_size;
    sbstack_complex ramp[SBS_MAX_ROW];
    sbs_fill_ramp(ramp, job->fft_size, d->frequency, 1);
    for (int n = 0; n < job->fft_size; n += LANES)
        split_store(sbs_split_row(d->ramp, SBS_MAX_ROW, 0), n, split_samples(ramp + n));
    list_runs(d, &p->carriers);
    for (int rx = 0; rx < p->n_rx; rx++)
        weigh_antenna(d, p, rx);
    d->start += best_shift(d, p);
}

static void cut_window(const sbs_demodulator* d, const sbs_packet* p, int rx, int64_t first,
                       sbs_split window)
{
    const int size = d->fft.size;
    sbstack_complex spare[SBS_MAX_ROW];
    const sbstack_complex* x = samples_at(p->job, rx, first, size, spare);
    const vc dc = split_all(p->job->offsets->dc[rx]);
    for (int n = 0; n < size; n += LANES) {
        const vc ramp = { v_load(d->ramp + n), v_load(d->ramp + SBS_MAX_ROW + n) };
        split_store(window, n, c_product(split_difference(split_samples(x + n), dc), ramp));
    }
}

/* Each run may write past its end, where the next one or the next item follows. */
static void pick_carriers(const sbs_demodulator* d, sbs_packet* p, int rx, int item, sbs_split bins,
                          sbstack_complex turn)
{
    const sbstack_complex scale = turn * (1 / p->noise_rms[rx]);
    const vc scales = split_all(scale);
    const float* quietness = p->quietness[rx];
    sbstack_complex* data = sbs_item(p, rx, item);
    for (int r = 0; r < d->n_runs; r++) {
        const sbs_carrier_run run = d->runs[r];
        for (int i = 0; i < run.count; i += LANES) {
            const vc y = c_product(split_load(bins, run.bin + i), scales);
            store_samples(data + run.first + i, c_scale(y, v_load(quietness + run.first + i)));
        }
    }
    sbstack_complex* pilots = sbs_item_pilots(p, rx, item);
    for (int i = 0; i < p->carriers.n_pilots; i++) {
        const int bin = bin_of(d->fft.size, p->carriers.pilots[i]);
        pilots[i] = z_make(bins.re[bin], bins.im[bin]) * scale * quietness[p->carriers.n_data + i];
    }
}

void sbs_demodulate(const sbs_demodulator* d, sbs_packet* p, int item, double slope)
{
    const int size = d->fft.size;
    const int64_t slip = llrint(-slope * size / SBS_TURN);
    const int64_t offset = (int64_t)sbs_item_time(p, item) * d->oversampling + slip;
    const sbstack_complex turn = sbs_float_phasor(-d->frequency * (double)offset);
    p->drift[item] = (sbs_drift){ 1, 0, (float)(SBS_TURN * (double)slip / size) };

    /* Each step goes over all antennas, since loads that straddle fresh stores would stall. The
     * spectra lie before the windows, which a run's last vector may reach into. */
    _Alignas(vf) float rows[(2 * SBS_PAYLOAD_ANTENNAS + 1) * 2 * SBS_MAX_ROW];
    const int n_rx = p->n_rx;
    for (int rx = 0; rx < n_rx; rx++)
        cut_window(d, p, rx, d->start + offset, sbs_split_row(rows, size, n_rx + rx));
    for (int rx = 0; rx < n_rx; rx++)
        sbs_fft(&d->fft, sbs_split_row(rows, size, n_rx + rx), sbs_split_row(rows, size, rx),
                sbs_split_row(rows, size, 2 * (size_t)n_rx));
    for (int rx = 0; rx < n_rx; rx++)
        pick_carriers(d, p, rx, item, sbs_split_row(rows, size, rx), turn);
}

void sbs_remove_drift(const sbs_packet* p, int item, sbs_drift drift)
{
    const vf scale = v_all(1 / drift.gain);
    const vc one = { v_all(1), v_all(0) };
    for (int k = 0; k < p->carriers.n_data; k += LANES) {
        const vc turn = c_phasor(-drift.phase - drift.slope * v_load(p->frequency + k));
        const vc factor = c_where(data_lanes(p, k), c_scale(turn, scale), one);
        for (int rx = 0; rx < p->n_rx; rx++) {
            sbstack_complex* y = sbs_item(p, rx, item) + k;
            store_samples(y, c_product(split_samples(y), factor));
        }
    }
}
