/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A rank of the root costs at least its own distance. On a working link that puts all but the
 * nearest four on each axis beyond the clip, so a window of 16 points does for all 64. The lanes
 * for which that is not proved are packed together and get the whole pass.
 *
 * The proof: a point outside the window costs at least `outside`, the root's own term at the
 * nearest rank that is left out. If (outside - best) / noise exceeds the clip, no such point shows
 * in an LLR.
 *
 * Which of the two a vector gets depends on it alone, and so does its rounding. */
#include "detect/fixed/pair_64qam.h"

enum {
    BITS = WINDOW_AXIS_BITS,
    WIDTH = 4,
    FIELDS = sizeof(pair) / sizeof(vf),
    TOO_MANY_TO_PACK = LANES * 3 / 4, /* lanes */
};

static const pair_bits both_64_qam = { { BITS, BITS }, { BITS, BITS }, true };

/* Entry j holds the nearer of the ranks j and j + WIDTH. */
typedef struct {
    vm upper[WIDTH];
    vf rank[WIDTH], cost[WIDTH];
    vf outside; /* the least cost of a rank that is left out */
} axis_window;

INLINE axis_window open_window(vf target, vf gain)
{
    axis_window w;
    vf nearest_border = v_all(INFINITY);
    UNROLL
    for (int j = 0; j < WIDTH; j++) {
        const vf past_border = target - ((float)j + WIDTH / 2.0F);
        w.upper[j] = v_less(v_all(0), past_border);
        w.rank[j] = v_select(w.upper[j], v_all((float)(j + WIDTH)), v_all((float)j));
        w.cost[j] = gain * (target - w.rank[j]) * (target - w.rank[j]);
        nearest_border = v_min_abs(nearest_border, past_border);
    }
    w.outside = gain * (nearest_border + WIDTH / 2.0F) * (nearest_border + WIDTH / 2.0F);
    return w;
}

/* As add_leaf, with ranks that differ from lane to lane. */
INLINE void add_leaf_in_window(axis_window* re, axis_window* im, const pair* p)
{
    vf least_q[WIDTH];
    UNROLL
    for (int i = 0; i < WIDTH; i++) {
        const vc start = { p->leaf_target.re - p->coupling.re * re->rank[i],
                           p->leaf_target.im - p->coupling.im * re->rank[i] };
        vf least_i = { 0 };
        UNROLL
        for (int q = 0; q < WIDTH; q++) {
            const vf x = rank_error(start.re + p->coupling.im * im->rank[q], BITS);
            const vf y = rank_error(start.im - p->coupling.re * im->rank[q], BITS);
            const vf cost = im->cost[q] + x * x + y * y;
            least_i = q ? v_min_plus(least_i, cost) : cost;
            least_q[q] = i ? v_min_plus(least_q[q], re->cost[i] + cost) : re->cost[i] + cost;
        }
        re->cost[i] += least_i;
    }
    UNROLL
    for (int q = 0; q < WIDTH; q++)
        im->cost[q] = least_q[q];
}

/* Returns the least cost in the window. */
INLINE vf window_llrs(vf* llr, const axis_window* w, vf llr_per_cost)
{
    vf by_rank[2 * WIDTH];
    UNROLL
    for (int j = 0; j < WIDTH; j++) {
        by_rank[j] = v_select(w->upper[j], v_all(INFINITY), w->cost[j]);
        by_rank[j + WIDTH] = v_select(w->upper[j], w->cost[j], v_all(INFINITY));
    }
    axis_llrs(llr, by_rank, BITS, llr_per_cost);
    return by_rank[0];
}

/* Returns the lanes whose LLRs it has proved. */
INLINE vm solve_window(vf* llr, const pair* p, vf clip)
{
    axis_window re = open_window(p->root_target.re, p->root_gain);
    axis_window im = open_window(p->root_target.im, p->root_gain);
    const vf outside = v_min_plus(re.outside, im.outside);
    const vm provable = v_less(clip, outside * p->llr_per_cost);
    if (!m_bits(provable))
        return provable;
    add_leaf_in_window(&re, &im, p);
    window_llrs(llr, &im, p->llr_per_cost);
    const vf best = window_llrs(llr + BITS, &re, p->llr_per_cost);
    return provable & v_less(clip, (outside - best) * p->llr_per_cost);
}

/* One copy, so that it rounds alike wherever it is called. */
static __attribute__((noinline)) void solve_whole(vf* restrict llr, const pair* p)
{
    pair_llrs(llr, p, both_64_qam);
}

/* The lanes that wait for the whole pass, packed together. */
typedef struct {
    float fields[FIELDS][(WINDOW_PAIRS + 1) * LANES];
    uint32_t destination[(WINDOW_PAIRS + 1) * LANES]; /* the index of each one's first LLR */
    int count;
} deferred;

INLINE void defer(deferred* d, const pair* p, int index, vm lanes)
{
    UNROLL_AXIS
    for (int f = 0; f < FIELDS; f++)
        v_pack(d->fields[f] + d->count, lanes, ((const vf*)p)[f]);
    u_pack(d->destination + d->count, lanes, u_lane() + (uint32_t)index * 2 * BITS * LANES);
    d->count += m_count(lanes);
}

static void solve_deferred(float* llrs, deferred* d)
{
    for (int f = 0; f < FIELDS; f++)
        v_store(d->fields[f] + d->count, v_all(0));
    for (int first = 0; first < d->count; first += LANES) {
        pair p;
        UNROLL_AXIS
        for (int f = 0; f < FIELDS; f++)
            ((vf*)&p)[f] = v_load(d->fields[f] + first);
        sbs_window_llrs whole;
        solve_whole(whole, &p);
        for (int lane = 0; lane < LANES && first + lane < d->count; lane++) {
            float* to = llrs + d->destination[first + lane];
            UNROLL_AXIS
            for (int bit = 0; bit < 2 * BITS; bit++)
                to[bit * LANES] = whole[bit][lane];
        }
    }
}

void sbs_solve_windows(sbs_window_llrs* llrs, const pair* pairs, int count, const vf* clip)
{
    deferred d;
    d.count = 0;
    for (int n = 0; n < count; n++) {
        const vm proved = solve_window(llrs[n], &pairs[n], *clip);
        const int left = LANES - m_count(proved);
        if (left == LANES) {
            solve_whole(llrs[n], &pairs[n]);
        } else if (left >= TOO_MANY_TO_PACK) {
            sbs_window_llrs whole;
            solve_whole(whole, &pairs[n]);
            UNROLL_AXIS
            for (int bit = 0; bit < 2 * BITS; bit++)
                llrs[n][bit] = v_select(proved, llrs[n][bit], whole[bit]);
        } else if (left > 0) {
            defer(&d, &pairs[n], n, ~proved);
        }
    }
    solve_deferred((float*)llrs, &d);
}
