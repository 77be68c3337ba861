/* SPDX-License-Identifier: GPL-3.0-or-later */
/* L-STF repeats every 16 samples and L-LTF does not, so the normalised correlation at that lag
 * drops between them, at any gain. A steady tone keeps it high and noise keeps it low: neither
 * makes an edge. Each period loses its own mean first, which removes any DC offset. */
#include "wifi/stages.h"

enum {
    BEFORE = 8, /* periods that are compared, on each side of the one that holds the edge */
    AFTER = 6,
    PATIENCE = 3, /* periods without a larger drop that settle a candidate */
};

/* The drop is about SNR / (1 + SNR). Noise reaches this one in some 3000 periods. */
static const double least_drop = 0.22;

static void take_period(sbs_edge_detector* d, const sbs_samples* samples)
{
    z_correlation correlation = { 0 };
    vf energies = { 0 };
    for (int rx = 0; rx < samples->n_rx; rx++) {
        const sbstack_complex* x = sbs_at(samples, rx, d->position);
        const vf mean = z_mean(x, SBS_SHORT);
        for (int n = 0; n < SBS_SHORT; n += SAMPLE_LANES) {
            const vf now = z_load(x + n) - mean;
            z_correlate(&correlation, z_load(d->last[rx] + n), now);
            energies += now * now;
            z_store(d->last[rx] + n, now);
        }
    }
    const sbstack_complex match = z_result(correlation);
    const float energy = v_total(energies);
    d->ring[++d->periods % SBS_DETECTOR_SPAN] =
        (sbs_repetition){ crealf(match), cimagf(match), (energy + d->last_energy) / 2 };
    d->last_energy = energy;
    d->position += SBS_SHORT;
}

/* From 0 to 1, over `count` periods that ended `age` periods ago. Up to `least` it counts as 0. */
static inline double periodicity(const sbs_edge_detector* d, unsigned age, unsigned count,
                                 double least)
{
    const unsigned first = (d->periods - age - count) % SBS_DETECTOR_SPAN;
    sbs_repetition sum = { 0 };
    for (unsigned i = 1; i <= count; i++)
        sum += d->ring[(first + i) % SBS_DETECTOR_SPAN];
    const double power = sbs_power(z_make(sum[0], sum[1])), bar = least * sum[2];
    return sum[2] > 0 && power > bar * bar ? sqrt(power) / sum[2] : 0;
}

bool sbs_find_edge(sbs_edge_detector* d, const sbs_samples* samples, int64_t* edge)
{
    while (d->position + SBS_SHORT <= samples->end) {
        take_period(d, samples);
        if (d->periods <= AFTER + BEFORE / 2)
            continue;
        const int64_t here = d->position - (AFTER + 1) * SBS_SHORT;
        const double before = periodicity(d, AFTER + 1, BEFORE, least_drop);
        const double drop = before > 0 ? before - periodicity(d, 0, AFTER, 0) : 0;
        if (drop > least_drop && drop > d->best_drop) {
            d->best_drop = drop;
            d->best_end = here;
        } else if (d->best_drop > 0 && here - d->best_end >= PATIENCE * SBS_SHORT) {
            d->best_drop = 0;
            *edge = d->best_end;
            return true;
        }
    }
    return false;
}
