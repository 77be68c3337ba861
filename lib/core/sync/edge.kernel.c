/* SPDX-License-Identifier: GPL-3.0-or-later */
/* On each antenna, the normalised correlation at the field's period P,
 *     rho = |sum x[n] conj(x[n - P])| / sum (|x[n]|^2 + |x[n - P]|^2) / 2,
 * drops by about SNR / (1 + SNR) where the field ends, at any gain. A steady tone keeps it high and
 * noise keeps it low: neither makes an edge. Each block loses its own mean first, which removes any
 * DC offset. The score is the sum of the squared drops, so no antenna can hide another's.
 *
 * ring[rx][b % SBS_EDGE_RING] holds the sums of block b, counted from the restart. Blocks before
 * the restart count as silence. */
#include "sync/edge.h"

#include "linalg/algebra.h"
#include "simd/samples.h"

enum { BEFORE = SBS_BLOCKS_BEFORE_EDGE, AFTER = SBS_BLOCKS_AFTER_EDGE };

INLINE sbs_block_sums sum_block(const sbstack_complex* x, int period, int block)
{
    const vf early_mean = z_mean(x - period, block), late_mean = z_mean(x, block);
    z_correlation correlation = { 0 };
    vf energies = { 0 };
    for (int n = 0; n < block; n += SAMPLE_LANES) {
        const vf early = z_load(x + n - period) - early_mean, late = z_load(x + n) - late_mean;
        z_correlate(&correlation, early, late);
        energies += early * early + late * late;
    }
    const sbstack_complex match = z_result(correlation);
    return (sbs_block_sums){ crealf(match), cimagf(match), v_total(energies) / 2 };
}

static void take_block(sbs_edge_detector* d, const sbs_history* history)
{
    enum { WIFI_BLOCK = 16 }; /* the commonest size gets its loops unrolled */
    for (int rx = 0; rx < history->n_rx; rx++) {
        if (d->blocks == 0)
            memset(d->ring[rx], 0, sizeof d->ring[rx]);
        const sbstack_complex* x = sbs_at(history, rx, d->position);
        d->ring[rx][d->blocks % SBS_EDGE_RING] = d->block == WIFI_BLOCK
                                                     ? sum_block(x, d->period, WIFI_BLOCK)
                                                     : sum_block(x, d->period, d->block);
    }
    d->blocks++;
    d->position += d->block;
}

/* rho over `count` blocks that ended `age` blocks ago. While its square is below `least` it is 0.
 */
INLINE double periodicity(const sbs_edge_detector* d, int rx, unsigned age, unsigned count,
                          double least)
{
    const unsigned first = (unsigned)d->blocks - age - count;
    sbs_block_sums sum = { 0 };
    for (unsigned i = 0; i < count; i++)
        sum += d->ring[rx][(first + i) % SBS_EDGE_RING];
    const double power = sbs_power(z_make(sum[0], sum[1])), energy = sum[2];
    return energy > 0 && power > least * energy * energy ? sqrt(power) / energy : 0;
}

INLINE double drop_of(const sbs_edge_detector* d, int rx, double least)
{
    const double before = periodicity(d, rx, AFTER + 1, BEFORE, least);
    const double drop = before > 0 ? before - periodicity(d, rx, 0, AFTER, 0) : 0;
    return drop > 1 ? 1 : drop > 0 ? drop : 0;
}

bool sbs_find_edge(sbs_edge_detector* d, const sbs_history* history, sbs_edge* edge)
{
    /* Noise has a mean rho^2 of `chance`, and reaches the threshold in some thousand blocks. */
    const double chance = 1.0 / (BEFORE * d->block);
    const double threshold = (6 + 0.25 * history->n_rx) * chance;
    while (d->position + d->block <= history->end) {
        take_block(d, history);
        if (d->blocks <= AFTER + BEFORE / 2)
            continue;
        const int64_t here = d->position - (int64_t)(AFTER + 1) * d->block;
        double score = 0;
        for (int rx = 0; rx < history->n_rx; rx++)
            score += sbs_power(drop_of(d, rx, 4 * chance));

        if (score > threshold && score > d->best_score) {
            d->best_score = score;
            d->best.position = here;
            for (int rx = 0; rx < history->n_rx; rx++)
                d->best.drop[rx] = (float)drop_of(d, rx, 0);
        } else if (d->best_score > 0 &&
                   here - d->best.position >= (int64_t)SBS_EDGE_PATIENCE * d->block) {
            d->best_score = 0;
            *edge = d->best;
            return true;
        }
    }
    return false;
}
