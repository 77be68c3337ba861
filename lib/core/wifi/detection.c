/* SPDX-License-Identifier: GPL-3.0-or-later */
/* L-STF repeats every 16 samples and L-LTF does not, so the normalised correlation at that lag
 * drops between them, at any gain. A steady tone keeps it high and noise keeps it low: neither
 * makes an edge. Each period loses its own mean first, which removes any DC offset. */
#include "wifi/receiver.h"

enum {
    BEFORE = 8, /* periods that are compared, on each side of the one that holds the edge */
    AFTER = 6,
    PATIENCE = 3, /* periods without a larger drop that settle a candidate */
    FLOATS = 2 * SBS_SHORT,
    LANES = 4, /* separate sums, which the compiler can keep in one vector */
};

/* The drop is about SNR / (1 + SNR). Noise reaches this one in some 3000 periods. */
static const double least_drop = 0.22;

static void take_period(sbs_edge_detector* d, const sbs_samples* samples)
{
    float direct[LANES] = { 0 }, crossed[LANES] = { 0 }, energy[LANES] = { 0 };
    for (int rx = 0; rx < samples->n_rx; rx++) {
        const float* restrict x = (const float*)sbs_at(samples, rx, d->position);
        float* restrict last = d->last[rx];
        float sum[LANES] = { 0 }, mean[LANES], now[FLOATS];
        for (int i = 0; i < FLOATS; i += LANES)
            for (int l = 0; l < LANES; l++)
                sum[l] += x[i + l];
        for (int l = 0; l < LANES; l++)
            mean[l] = (sum[l] + sum[l ^ 2]) / SBS_SHORT;
        for (int i = 0; i < FLOATS; i += LANES)
            for (int l = 0; l < LANES; l++) {
                now[i + l] = x[i + l] - mean[l];
                direct[l] += now[i + l] * last[i + l];
                crossed[l] += now[i + l] * last[i + (l ^ 1)];
                energy[l] += now[i + l] * now[i + l];
            }
        for (int i = 0; i < FLOATS; i++)
            last[i] = now[i];
    }
    const unsigned slot = ++d->periods % SBS_DETECTOR_SPAN;
    d->match[slot] = direct[0] + direct[1] + direct[2] + direct[3] +
                     I * (crossed[1] - crossed[0] + crossed[3] - crossed[2]);
    d->energy[slot] = energy[0] + energy[1] + energy[2] + energy[3];
    d->position += SBS_SHORT;
}

/* From 0 to 1, over `count` periods that ended `age` periods ago. */
static double periodicity(const sbs_edge_detector* d, unsigned age, unsigned count)
{
    const unsigned newest = d->periods - age;
    double complex match = 0;
    double energy =
        (d->energy[(newest - count) % SBS_DETECTOR_SPAN] - d->energy[newest % SBS_DETECTOR_SPAN]) /
        2;
    for (unsigned i = 0; i < count; i++) {
        match += d->match[(newest - i) % SBS_DETECTOR_SPAN];
        energy += d->energy[(newest - i) % SBS_DETECTOR_SPAN];
    }
    return energy > 0 ? sqrt(sbs_power(match)) / energy : 0;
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
