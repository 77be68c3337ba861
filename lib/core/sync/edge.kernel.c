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
 * Consecutive blocks are judged together, one to a lane. Blocks before the restart count as
 * silence. */
#include "sync/edge.h"

#include "simd/lanes.h"
#include "simd/samples.h"

#include <float.h>

enum {
    BEFORE = SBS_BLOCKS_BEFORE_EDGE,
    AFTER = SBS_BLOCKS_AFTER_EDGE,
    LAST_BLOCKS = 2,
    KEPT = BEFORE + AFTER,
};

/* Of the edges that a run of blocks would each be the last one after. */
typedef struct {
    vf drop[SBSTACK_MAX_ANTENNAS];
    vf team_drop[SBSTACK_MAX_ANTENNAS]; /* at a team's first antenna */
    vf alone, teams;                    /* the two scores */
} judgement;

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

/* Only the later samples need to lose their mean for the correlation to lose both. Each step is
 * taken for all the blocks in turn, so that their long chains overlap. */
INLINE void sum_blocks(const sbstack_complex* x, int period, int block, int count,
                       sbs_block_sums* sums, int place)
{
    vf means[LANES], matches[LANES], energies[LANES];
    for (int i = 0; i < count; i++)
        means[i] = z_mean(x + i * block, block);
    for (int i = 0; i < count; i++, x += block) {
        z_correlation correlation = { 0 };
        vf energy = { 0 };
        for (int n = 0; n < block; n += SAMPLE_LANES) {
            const vf early = z_load(x + n - period) - means[i], late = z_load(x + n) - means[i];
            z_correlate(&correlation, early, late);
            energy += early * early + late * late;
        }
        matches[i] = v_select(u_has(u_lane(), 1), correlation.crossed - z_swap(correlation.crossed),
                              correlation.direct + z_swap(correlation.direct));
        energies[i] = energy + z_swap(energy);
    }
    for (int i = 0; i < count; i++) { /* the three sums share their horizontal additions */
        const vf pairs = totals_of_two(matches[i], energies[i]);
        sums->re[place + i] = pairs[0];
        sums->im[place + i] = pairs[1];
        sums->energy[place + i] = pairs[2];
    }
}

static void forget_old_blocks(sbs_edge_detector* d, int n_rx)
{
    const size_t bytes = KEPT * sizeof(float);
    for (sbs_block_sums* s = d->sums; s < d->sums + n_rx; s++) {
        memcpy(s->re, s->re + d->place - KEPT, bytes);
        memcpy(s->im, s->im + d->place - KEPT, bytes);
        memcpy(s->energy, s->energy + d->place - KEPT, bytes);
    }
    d->place = KEPT;
}

/* rho with its phase, over `count` blocks of which the last is at `last`. */
INLINE vc periodicity(const sbs_block_sums* sums, int last, int count)
{
    vc match = { v_load(sums->re + last), v_load(sums->im + last) };
    vf energy = v_load(sums->energy + last);
    for (int at = last - 1; at > last - count; at--) {
        match = (vc){ match.re + v_load(sums->re + at), match.im + v_load(sums->im + at) };
        energy += v_load(sums->energy + at);
    }
    return c_scale(match, 2 / v_max(energy, v_all(FLT_MIN)));
}

INLINE vf zero_unless_above(vf value, vf measure, float least)
{
    return v_select(v_less(v_all(least), measure), value, v_all(0));
}

INLINE vf drop_between(vf power_before, vf power_after)
{
    return v_clamp(v_sqrt(power_before) - v_sqrt(power_after), v_all(0), v_all(1));
}

/* A drop scores only where rho^2 was above `least`. In noise, each team scores as a lone antenna
 * does. A clear edge is left to the antennas. */
INLINE void judge(const sbs_edge_detector* d, int n_rx, float least, judgement* j)
{
    const int team = d->team > 1 ? d->team : n_rx, last_before = d->place - AFTER - 1;
    vf clearest_team = j->alone = j->teams = v_all(0);
    for (int first = 0; first < n_rx; first += team) {
        vc team_before = { 0 }, team_after = { 0 };
        for (int rx = first; rx < first + team; rx++) {
            const vc before = periodicity(&d->sums[rx], last_before, BEFORE);
            const vc after = periodicity(&d->sums[rx], d->place, AFTER);
            team_before = (vc){ team_before.re + before.re, team_before.im + before.im };
            team_after = (vc){ team_after.re + after.re, team_after.im + after.im };
            vf power = c_power(before);
            if (d->keen) {
                /* A step of the gain or DC spoils the field's rho. So few blocks must repeat well.
                 */
                const vf last = c_power(periodicity(&d->sums[rx], last_before, LAST_BLOCKS));
                power = v_max(power, zero_unless_above(last, last, 0.75F * 0.75F));
            }
            j->drop[rx] = drop_between(power, c_power(after));
            j->alone += zero_unless_above(j->drop[rx] * j->drop[rx], power, least);
        }
        if (d->team > 1) {
            const float size = (float)team;
            j->team_drop[first] = drop_between(c_power(team_before) / (size * size),
                                               c_power(team_after) / (size * size));
            const vf drop =
                zero_unless_above(j->team_drop[first], c_power(team_before), size * least);
            j->teams += size * drop * drop;
            clearest_team = v_max(clearest_team, drop);
        }
    }
    j->teams = v_select(v_less(v_all(0.3F), clearest_team), v_all(0), j->teams);
}

/* The antennas' own drops are mostly chance if all are small and their teams explain them. */
static void keep_candidate(sbs_edge_detector* d, int n_rx, const judgement* j, int lane)
{
    float *drop = d->best.drop, clearest = 0;
    for (int rx = 0; rx < n_rx; rx++) {
        drop[rx] = j->drop[rx][lane];
        clearest = drop[rx] > clearest ? drop[rx] : clearest;
    }
    const bool by_teams = j->teams[lane] > j->alone[lane] / (clearest < 0.35F ? 2.0F : 1.0F);
    d->best.witnesses = by_teams ? d->team : 1;
    for (int rx = 0; by_teams && rx < n_rx; rx++)
        drop[rx] = (drop[rx] + 4 * j->team_drop[rx - rx % d->team][lane]) / 5;
}

INLINE void pass_blocks(sbs_edge_detector* d, int count, float last_score)
{
    d->position += (int64_t)count * d->block;
    d->blocks += count;
    d->place += count;
    d->last_score = last_score;
}

/* Passes one block, and returns whether it settles the candidate. A keen detector's score would
 * still be high then, so it must rise for another. */
INLINE bool weigh_block(sbs_edge_detector* d, int n_rx, const judgement* j, int lane, float score)
{
    const bool rises = score > d->best_score && !(d->keen && score < d->last_score);
    pass_blocks(d, 1, score);
    const int64_t here = d->position - (int64_t)(AFTER + 1) * d->block;
    if (rises && d->blocks > AFTER + BEFORE / 2) {
        d->best_score = score;
        d->best.position = here;
        keep_candidate(d, n_rx, j, lane);
        return false;
    }
    return d->best_score > 0 && here - d->best.position >= (int64_t)SBS_EDGE_PATIENCE * d->block;
}

INLINE bool find_edge(sbs_edge_detector* d, sbs_history history, int block, sbs_edge* edge)
{
    /* Noise has a mean rho^2 of `chance`, and reaches the threshold in some thousand blocks. */
    const float chance = 1.0F / (float)(BEFORE * block);
    const float threshold = ((d->keen ? 4.0F : 6.0F) + 0.25F * (float)history.n_rx) * chance;
    const int period = d->period;
    for (int64_t left; (left = (history.end - d->position) / block) > 0;) {
        const int count = left < LANES ? (int)left : LANES;
        if (d->place + LANES > SBS_EDGE_BLOCKS)
            forget_old_blocks(d, history.n_rx);
        for (int rx = 0; rx < history.n_rx; rx++)
            sum_blocks(sbs_at(&history, rx, d->position), period, block, count, &d->sums[rx],
                       d->place);
        judgement j;
        judge(d, history.n_rx, 4 * chance, &j);
        const vf higher = v_max(j.alone, j.teams);
        const vf scores = zero_unless_above(higher, higher, threshold);
        if (d->best_score == 0 && !m_bits(v_less(v_all(0), scores))) {
            pass_blocks(d, count, 0);
            continue;
        }
        for (int lane = 0; lane < count; lane++)
            if (weigh_block(d, history.n_rx, &j, lane, scores[lane])) {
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
    if (d->blocks == 0) {
        memset(d->sums, 0, history->n_rx * sizeof *d->sums);
        d->place = KEPT;
    }
    return d->block == WIFI_BLOCK ? find_edge(d, *history, WIFI_BLOCK, edge)
                                  : find_edge(d, *history, d->block, edge);
}
