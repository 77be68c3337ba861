/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A rank of the root costs at least its own distance. On a working link that puts all but the
 * nearest four on each axis beyond the clip, so a window of 16 points does for all 64. The lanes
 * for which that is not proved are packed together and get the whole pass.
 *
 * Which of the two a vector gets depends on it alone, and so does its rounding. */
#include "detect/fixed/window.h"

enum {
    BITS = WINDOW_AXIS_BITS,
    WIDTH = 4,
    FIELDS = sizeof(pair) / sizeof(vf),
    CROWDED = LANES * 3 / 4, /* so many lanes are not worth packing */
};

static const pair_bits both_64_qam = { { BITS, BITS }, { BITS, BITS }, true };

/* Slot s holds the nearer of the ranks s and s + WIDTH. */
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
    for (int s = 0; s < WIDTH; s++) {
        const vf past_border = target - ((float)s + WIDTH / 2.0F);
        w.upper[s] = v_less(v_all(0), past_border);
        w.rank[s] = v_select(w.upper[s], v_all((float)(s + WIDTH)), v_all((float)s));
        w.cost[s] = gain * (target - w.rank[s]) * (target - w.rank[s]);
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
    for (int s = 0; s < WIDTH; s++) {
        by_rank[s] = v_select(w->upper[s], v_all(INFINITY), w->cost[s]);
        by_rank[s + WIDTH] = v_select(w->upper[s], w->cost[s], v_all(INFINITY));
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
    const vm hopeful = v_less(clip, outside * p->llr_per_cost);
    if (!m_bits(hopeful))
        return hopeful;
    add_leaf_in_window(&re, &im, p);
    window_llrs(llr, &im, p->llr_per_cost);
    const vf best = window_llrs(llr + BITS, &re, p->llr_per_cost);
    return hopeful & v_less(clip, (outside - best) * p->llr_per_cost);
}

/* One copy, so that it rounds alike wherever it is called. */
static __attribute__((noinline)) void solve_whole(vf* restrict llr, const pair* p)
{
    pair_llrs(llr, p, both_64_qam);
}

typedef struct {
    float fields[FIELDS][(WINDOW_PAIRS + 1) * LANES];
    float homes[(WINDOW_PAIRS + 1) * LANES]; /* where each one's first LLR belongs, as bits */
    int count;
} backlog;

INLINE void put_off(backlog* b, const pair* p, int index, vm lanes)
{
    UNROLL_AXIS
    for (int f = 0; f < FIELDS; f++)
        v_pack(b->fields[f] + b->count, lanes, ((const vf*)p)[f]);
    v_pack(b->homes + b->count, lanes, (vf)(u_lane() + (uint32_t)index * 2 * BITS * LANES));
    b->count += m_count(lanes);
}

static void catch_up(float* llrs, backlog* b)
{
    for (int f = 0; f < FIELDS; f++)
        v_store(b->fields[f] + b->count, v_all(0));
    for (int first = 0; first < b->count; first += LANES) {
        pair p;
        UNROLL_AXIS
        for (int f = 0; f < FIELDS; f++)
            ((vf*)&p)[f] = v_load(b->fields[f] + first);
        sbs_window_llrs whole;
        solve_whole(whole, &p);
        for (int lane = 0; lane < LANES && first + lane < b->count; lane++) {
            float* home = llrs + bits_of(b->homes[first + lane]);
            UNROLL_AXIS
            for (int bit = 0; bit < 2 * BITS; bit++)
                home[bit * LANES] = whole[bit][lane];
        }
    }
}

void sbs_solve_windows(sbs_window_llrs* llrs, const pair* pairs, int count, const vf* clip)
{
    backlog b;
    b.count = 0;
    for (int n = 0; n < count; n++) {
        const vm proved = solve_window(llrs[n], &pairs[n], *clip);
        const int left = LANES - m_count(proved);
        if (left == LANES) {
            solve_whole(llrs[n], &pairs[n]);
        } else if (left >= CROWDED) {
            sbs_window_llrs whole;
            solve_whole(whole, &pairs[n]);
            UNROLL_AXIS
            for (int bit = 0; bit < 2 * BITS; bit++)
                llrs[n][bit] = v_select(proved, llrs[n][bit], whole[bit]);
        } else if (left > 0) {
            put_off(&b, &pairs[n], n, ~proved);
        }
    }
    catch_up((float*)llrs, &b);
}
