/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Each symbol takes a turn as the root of pair.h, which gives its own bits' LLRs. A block of
 * registers is prepared at a time, as pairs[register][root].
 *
 * A register takes only a few hundred cycles here, so even a call counts: the commonest links each
 * get a copy of the whole loop. */
#include "detect/fixed/two_stream.h"

#include "detect/fixed/pair_64qam.h"
#include "detect/fixed/reach.h"
#include "detect/lanes/output.h"
#include "detect/lanes/register_order.h"

enum { BLOCK = WINDOW_PAIRS / 2 }; /* registers that are prepared together */

/* Of a target. The ratio of two gains times its square is still a finite cost. */
static const float FARTHEST = 1e9F;

/* Fills a pair for each column, and returns the lanes that are finite. */
INLINE vm prepare(pair* restrict rooted_at, sbs_size n, sbs_register_order* order, sbs_input* input)
{
    const sbs_chunk* chunk = order->cache->chunk;
    const int first = order->first;
    const sbs_plan* plan = input->plan;
    const sbstack_complex* interleaved = chunk->job->batch.samples;
    const size_t vector = chunk->first + (size_t)first;
    const int count = sbs_lanes_from(chunk, first);
    const vf* qr = sbs_register_factors(order);
    if (n.rows == 2 && interleaved && count == LANES)
        load_zipped((vf*)input->samples, (const float*)(interleaved + 2 * vector), 4);
    else
        sbs_input_read(input, chunk->job, vector, count);

    vc target[SBS_MAX_LEVELS];
    const vm finite = sbs_input_targets(n, plan, input->samples, qr, target);
    UNROLL
    for (int i = 0; i < 2 * n.levels; i++)
        ((vf*)target)[i] = v_clamp(((vf*)target)[i], v_all(-FARTHEST), v_all(FARTHEST));
    const vf per_noise = 1 / qr[plan->layout.noise];
    if (n.levels == 2)
        make_pairs(rooted_at, qr, target, per_noise);
    else
        rooted_at[0] = (pair){ .root_target = target[0],
                               .root_gain = qr[SBS_GAIN],
                               .llr_per_cost = per_noise };
    return finite;
}

/* `square` is the bits on all four axes, or 0 if they differ. For 64-QAM, `solved` has the LLRs. */
INLINE void solve(vf* restrict llr, const pair* rooted_at, sbs_window_llrs* solved, vm finite,
                  sbs_size n, const int square, const sbs_plan* plan, const sbs_llr_format* format)
{
    for (int c = 0; c < n.levels; c++) {
        const sbs_level *root = &plan->level[c], *leaf = &plan->level[!c];
        const pair_bits bits = square ? (pair_bits){ { square, square }, { square, square }, true }
                                      : (pair_bits){ { root->axis_bits[0], root->axis_bits[1] },
                                                     { leaf->axis_bits[0], leaf->axis_bits[1] },
                                                     n.levels == 2 };
        vf own[SBS_MAX_LABEL_BITS];
        if (!square && bits.has_leaf && root->bits >= SBS_REACH_FROM_BITS)
            sbs_pair_llrs_within_reach(own, &rooted_at[c], &bits, &format->clip);
        else if (square != WINDOW_AXIS_BITS)
            pair_llrs(own, &rooted_at[c], bits);
        const vf* by_code = square == WINDOW_AXIS_BITS ? solved[c] : own;
        UNROLL_AXIS
        for (int b = 0; b < bits.root[0] + bits.root[1]; b++)
            llr[root->output_bit[b]] = sbs_format_llr(format, root, b, by_code[b], finite);
    }
}

INLINE size_t run(sbs_size n, const int square, sbs_factor_cache* cache, sbs_input* input,
                  const sbs_settings* settings)
{
    const sbs_chunk* chunk = cache->chunk;
    const sbs_job* job = chunk->job;
    const sbs_llr_format format = sbs_llr_format_of(settings);
    const bool zipped = (square == 1 || square == 2) && job->output == SBS_OUT_LLRS;
    sbs_register_order order = sbs_register_order_of(cache);
    size_t erased = 0;
    for (int visited = 0; visited < (int)chunk->count; visited += BLOCK * LANES) {
        if (visited > 0 && visited % SBS_VECTORS_BETWEEN_POLLS == 0 && n.rows > 8 &&
            sbs_chunk_cancelled(chunk))
            break;
        pair pairs[2 * BLOCK];
        vm finite[BLOCK];
        int firsts[BLOCK], registers = 0;
        for (; registers < BLOCK && sbs_next_register(&order); registers++) {
            firsts[registers] = order.first;
            finite[registers] = prepare(pairs + 2 * registers, n, &order, input);
        }
        sbs_window_llrs solved[2 * BLOCK];
        if (square == WINDOW_AXIS_BITS)
            sbs_solve_windows(solved, pairs, 2 * registers, &format.clip);

        for (int r = 0; r < registers; r++) {
            const int first = firsts[r];
            vf llr[2 * SBS_MAX_LABEL_BITS];
            solve(llr, pairs + 2 * r, solved + 2 * r, finite[r], n, square, input->plan, &format);
            const int count = sbs_lanes_from(chunk, first);
            erased += (size_t)m_count(m_first(count) & ~finite[r]);
            if (zipped && count == LANES)
                store_zipped((float*)job->out + (chunk->first + (size_t)first) * 4 * (size_t)square,
                             llr, 4 * square);
            else
                sbs_write_llrs(chunk, first, count, llr);
        }
    }
    return erased;
}

size_t sbs_run_direct(sbs_factor_cache* cache, sbs_input* input, const sbs_settings* settings)
{
    const sbs_plan* plan = input->plan;
    const sbs_size one = { 1, plan->rows }, two = { 2, plan->rows };
    if (plan->levels == 1)
        return run(one, 0, cache, input, settings);
    const int *a = plan->level[0].axis_bits, *b = plan->level[1].axis_bits;
    const int square = a[0] == a[1] && a[0] == b[0] && a[0] == b[1] ? a[0] : 0;
    if (square == 2 && plan->rows == 2)
        return run((sbs_size){ 2, 2 }, 2, cache, input, settings);
    if (square == 1)
        return run(two, 1, cache, input, settings);
    if (square == 2)
        return run(two, 2, cache, input, settings);
    return square == 3 ? run(two, 3, cache, input, settings) : run(two, 0, cache, input, settings);
}
