/* SPDX-License-Identifier: GPL-3.0-or-later */
/* L-STF repeats every 16 samples and L-LTF does not, so the normalised correlation at that lag
 * drops between them, at any gain. A steady tone keeps it high and noise keeps it low: neither
 * makes an edge. Each period loses its own mean first, which removes any DC offset. */
#include "wifi/receiver.h"

enum {
    BEFORE = 8, /* periods that are compared, on each side of the one that holds the edge */
    AFTER = 6,
    PATIENCE = 3, /* periods without a larger drop that settle a candidate */
};

/* The drop is about SNR / (1 + SNR). Noise reaches this one in some 3000 periods. */
static const double least_drop = 0.22;

static void take_period(sbs_edge_detector* d, const sbs_samples* samples)
{
    enum { PAIRS = SBS_SHORT / 2 };
    sbs_pair direct = { 0 }, crossed = { 0 }, energy = { 0 };
    for (int rx = 0; rx < samples->n_rx; rx++) {
        const sbstack_complex* x = sbs_at(samples, rx, d->position);
        sbs_pair sum = { 0 };
        for (int i = 0; i < PAIRS; i++)
            sum += sbs_load_pair(x + 2 * i);
        const sbs_pair mean =
            (sum + (sbs_pair){ sum[2], sum[3], sum[0], sum[1] }) / (float)SBS_SHORT;
        for (int i = 0; i < PAIRS; i++) {
            const sbs_pair now = sbs_load_pair(x + 2 * i) - mean, last = d->last[rx][i];
            direct += now * last;
            crossed += now * sbs_swap_parts(last);
            energy += now * now;
            d->last[rx][i] = now;
        }
    }
    const float total = energy[0] + energy[1] + energy[2] + energy[3];
    d->ring[++d->periods % SBS_DETECTOR_SPAN] = (sbs_pair){
        direct[0] + direct[1] + direct[2] + direct[3],
        crossed[1] - crossed[0] + crossed[3] - crossed[2],
        (total + d->last_energy) / 2,
    };
    d->last_energy = total;
    d->position += SBS_SHORT;
}

/* From 0 to 1, over `count` periods that ended `age` periods ago. */
static inline double periodicity(const sbs_edge_detector* d, unsigned age, unsigned count)
{
    const unsigned first = (d->periods - age - count) % SBS_DETECTOR_SPAN;
    sbs_pair sum = { 0 };
    for (unsigned i = 1; i <= count; i++)
        sum += d->ring[(first + i) % SBS_DETECTOR_SPAN];
    return sum[2] > 0 ? sqrt(sbs_power(sum[0] + I * sum[1])) / sum[2] : 0;
}

bool sbs_find_edge(sbs_edge_detector* d, const sbs_samples* samples, int64_t* edge)
{
    while (d->position + SBS_SHORT <= samples->end) {
        take_period(d, samples);
        if (d->periods <= AFTER + BEFORE / 2)
            continue;
        const int64_t here = d->position - (AFTER + 1) * SBS_SHORT;
        const double before = periodicity(d, AFTER + 1, BEFORE);
        const double drop = before > least_drop ? before - periodicity(d, 0, AFTER) : 0;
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
