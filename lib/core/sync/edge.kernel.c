/* SPDX-License-Identifier: GPL-3.0-or-later */
/* On each antenna, the normalised correlation at the field's period P,
 *     rho = |sum x[n] conj(x[n - P])| / sum (|x[n]|^2 + |x[n - P]|^2) / 2,
 * drops by about SNR / (1 + SNR) where the field ends, at any gain. A steady tone keeps it high and
 * noise keeps it low: neither makes an edge. Each block loses its own mean first, which removes any
 * DC offset. The score is the sum of the squared drops, so no antenna can hide another's.
 *
 * ring[rx][b % SBS_EDGE_RING] holds the sums of block b, counted from the restart, and so does
 * the entry one ring further, so that any run of blocks is contiguous. Blocks before the restart
 * count as silence. */
#include "sync/edge.h"

#include "linalg/algebra.h"
#include "simd/samples.h"

enum { BEFORE = SBS_BLOCKS_BEFORE_EDGE, AFTER = SBS_BLOCKS_AFTER_EDGE, LAST_BLOCKS = 2 };

/* The sum of a's samples in the first sample, and that of b's in the second. */
INLINE vf totals_of_two(vf a, vf b)
{
    const vm second = u_has(u_lane(), 2);
    const vf other = v_select(second, a, b);
    vf sums =
        v_select(second, b, a) + __builtin_shufflevector(other, other, EACH_LANE(NEXT_SAMPLE));
    if (LANES >= 8)
        sums += __builtin_shufflevector(sums, sums, EACH_LANE(HALF_ON));
    if (LANES >= 16)
        sums += __builtin_shufflevector(sums, sums, EACH_LANE(QUARTER_ON));
    return sums;
}

/* Only the later samples need to lose their mean for the correlation to lose both. */
INLINE sbs_block_sums sum_block(const sbstack_complex* x, int period, int block)
{
    const vf mean = z_mean(x, block);
    z_correlation correlation = { 0 };
    vf energies = { 0 };
    for (int n = 0; n < block; n += SAMPLE_LANES) {
        const vf early = z_load(x + n - period) - mean, late = z_load(x + n) - mean;
        z_correlate(&correlation, early, late);
        energies += early * early + late * late;
    }
    /* The three sums share their horizontal additions. */
    const vm odd = u_has(u_lane(), 1);
    const vf match = v_select(odd, correlation.crossed - z_swap(correlation.crossed),
                              correlation.direct + z_swap(correlation.direct));
    const vf pairs = totals_of_two(match, energies + z_swap(energies));
    return (sbs_block_sums){ pairs[0], pairs[1], pairs[2], pairs[3] };
}

/* rho over `count` blocks that ended `age` blocks ago, or 0 while its square is below `least`. */
INLINE double periodicity(const sbs_edge_detector* d, int rx, unsigned age, unsigned count,
                          double least)
{
    const sbs_block_sums* blocks = d->ring[rx] + (d->blocks - age - count) % SBS_EDGE_RING;
    sbs_block_sums sum = blocks[0];
    for (unsigned i = 1; i < count; i++)
        sum += blocks[i];
    const double power = 4 * sbs_power(z_make(sum[0], sum[1])), energy = sum[2];
    return power > least * energy * energy && energy > 0 ? sqrt(power) / energy : 0;
}

INLINE double drop_of(const sbs_edge_detector* d, int rx, double least)
{
    double before = periodicity(d, rx, AFTER + 1, BEFORE, least);
    /* A step of the gain spoils the whole field's rho. So few blocks must repeat very well. */
    const double last = d->keen ? periodicity(d, rx, AFTER + 1, LAST_BLOCKS, 0.75 * 0.75) : 0;
    before = last > 0 && before < 0.5 ? last : before;
    const double drop = before > 0 ? before - periodicity(d, rx, 0, AFTER, 0) : 0;
    return drop > 1 ? 1 : drop > 0 ? drop : 0;
}

/* Returns the score of the edge that this block would be the last one after. */
INLINE double take_block(sbs_edge_detector* d, const sbs_history* history, int block, double least)
{
    const size_t at = d->blocks++ % SBS_EDGE_RING;
    double score = 0;
    for (int rx = 0; rx < history->n_rx; rx++) {
        d->ring[rx][at] = d->ring[rx][at + SBS_EDGE_RING] =
            sum_block(sbs_at(history, rx, d->position), d->period, block);
        const double drop = drop_of(d, rx, least);
        score += drop * drop;
    }
    d->position += block;
    return score;
}

INLINE bool find_edge(sbs_edge_detector* d, sbs_history history, int block, sbs_edge* edge)
{
    /* Noise has a mean rho^2 of `chance`, and reaches the threshold in some thousand blocks. */
    const double chance = 1.0 / (BEFORE * block),
                 threshold = ((d->keen ? 4 : 6) + 0.25 * history.n_rx) * chance;
    while (d->position + block <= history.end) {
        const double score = take_block(d, &history, block, 4 * chance);
        const int64_t here = d->position - (int64_t)(AFTER + 1) * block;
        if (score > threshold && score > d->best_score && d->blocks > AFTER + BEFORE / 2) {
            d->best_score = score;
            d->best.position = here;
            for (int rx = 0; rx < history.n_rx; rx++)
                d->best.drop[rx] = (float)drop_of(d, rx, 0);
        } else if (d->best_score > 0 &&
                   here - d->best.position >= (int64_t)SBS_EDGE_PATIENCE * block) {
            d->best_score = 0;
            *edge = d->best;
            return true;
        }
    }
    return false;
}

bool sbs_find_edge(sbs_edge_detector* d, const sbs_history* history, sbs_edge* edge)
{
    enum { WIFI_BLOCK = 16 }; /* the commonest size gets its loops unrolled */
    if (d->position + d->block > history->end)
        return false;
    if (d->blocks == 0)
        memset(d->ring, 0, history->n_rx * sizeof *d->ring);
    return d->block == WIFI_BLOCK ? find_edge(d, *history, WIFI_BLOCK, edge)
                                  : find_edge(d, *history, d->block, edge);
}
