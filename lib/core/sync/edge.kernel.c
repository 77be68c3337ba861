/* SPDX-License-Identifier: GPL-3.0-or-later */
/* On each antenna, the normalised correlation at the field's period P,
 *     rho = |sum x[n] conj(x[n - P])| / sum (|x[n]|^2 + |x[n - P]|^2) / 2,
 * drops by about SNR / (1 + SNR) where the field ends, at any gain. A steady tone keeps it high and
 * noise keeps it low: neither makes an edge. Each block loses its own mean first, which removes any
 * DC offset. The score is the sum of the squared drops, so no antenna can hide another's.
 *
 * Below -4 dB no antenna sees the edge alone. But their correlations share one phase, that of the
 * frequency offset, so a team of antennas is also judged by the drop of its mean correlation.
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

/* Over `count` blocks that ended `age` blocks ago. */
INLINE sbs_block_sums sum_blocks(const sbs_edge_detector* d, int rx, unsigned age, unsigned count)
{
    const sbs_block_sums* blocks = d->ring[rx] + (d->blocks - age - count) % SBS_EDGE_RING;
    sbs_block_sums sum = blocks[0];
    for (unsigned i = 1; i < count; i++)
        sum += blocks[i];
    return sum;
}

/* rho over those blocks, or 0 while its square is below `least`. */
INLINE double periodicity(const sbs_edge_detector* d, int rx, unsigned age, unsigned count,
                          double least)
{
    const sbs_block_sums sum = sum_blocks(d, rx, age, count);
    const double power = 4 * sbs_power(z_make(sum[0], sum[1])), energy = sum[2];
    return power > least * energy * energy && energy > 0 ? sqrt(power) / energy : 0;
}

INLINE double drop_of(const sbs_edge_detector* d, int rx, double least)
{
    double before = periodicity(d, rx, AFTER + 1, BEFORE, least);
    /* A step of the gain or DC spoils the whole field's rho. So few blocks must repeat very well.
     */
    const double last = d->keen ? periodicity(d, rx, AFTER + 1, LAST_BLOCKS, 0.75 * 0.75) : 0;
    before = last > before ? last : before;
    const double drop = before > 0 ? before - periodicity(d, rx, 0, AFTER, 0) : 0;
    return drop > 1 ? 1 : drop > 0 ? drop : 0;
}

/* The square of a team's mean rho. */
INLINE double team_power(const sbs_edge_detector* d, int first, unsigned age, unsigned count)
{
    sbs_block_sums sum = { 0 };
    for (int rx = first; rx < first + d->team; rx++) {
        const sbs_block_sums one = sum_blocks(d, rx, age, count);
        if (one[2] > 0)
            sum += one / one[2];
    }
    return 4 * sbs_power(z_make(sum[0], sum[1])) / (d->team * d->team);
}

INLINE double team_drop(const sbs_edge_detector* d, int first, double least)
{
    const double before = team_power(d, first, AFTER + 1, BEFORE);
    if (!(d->team * before > least))
        return 0;
    const double drop = sqrt(before) - sqrt(team_power(d, first, 0, AFTER));
    return drop > 0 ? drop : 0;
}

/* In noise, each team scores as a lone antenna does. A clear edge is left to the antennas. */
INLINE double score_teams(const sbs_edge_detector* d, int n_rx, double least)
{
    double score = 0;
    for (int first = 0; first < n_rx; first += d->team) {
        const double drop = team_drop(d, first, least);
        if (drop > 0.3)
            return 0;
        score += d->team * drop * drop;
    }
    return score;
}

/* The antennas' own drops are mostly chance if all are small and their teams explain them. */
INLINE void keep_candidate(sbs_edge_detector* d, int n_rx, double alone, double teams)
{
    float *drop = d->best.drop, clearest = 0;
    for (int rx = 0; rx < n_rx; rx++) {
        drop[rx] = (float)drop_of(d, rx, 0);
        clearest = drop[rx] > clearest ? drop[rx] : clearest;
    }
    const bool by_teams = teams > (clearest < 0.35F ? alone / 2 : alone);
    d->best.witnesses = by_teams ? d->team : 1;
    for (int rx = 0; by_teams && rx < n_rx; rx++)
        drop[rx] = (float)(drop[rx] + 4 * team_drop(d, rx - rx % d->team, 0)) / 5;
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
        const double alone = take_block(d, &history, block, 4 * chance);
        const double teams = d->team > 1 ? score_teams(d, history.n_rx, 4 * chance) : 0;
        const double score = teams > alone ? teams : alone;
        const int64_t here = d->position - (int64_t)(AFTER + 1) * block;
        if (score > threshold && score > d->best_score && d->blocks > AFTER + BEFORE / 2) {
            d->best_score = score;
            d->best.position = here;
            keep_candidate(d, history.n_rx, alone, teams);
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
