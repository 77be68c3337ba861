/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Expands level k of the tree for a register of nodes at a time. The child u of a node costs
 *
 *     cost + gain_k |centre_k - u|^2 + the symbol's own cost,
 *
 * in the terms of lanes/plan.h and lanes/problem.h. On a grid that is a sum over the two axes, so
 * an increment is worked out once for each rank of each axis, and a child is the sum of two.
 *
 * All lanes try the same number of children, enough for the lane that needs most. Those inside the
 * bounds are packed into the next bucket, and each appears once. By bit, a child's bound is
 *
 *     max(bit_bound of the bits that it has flipped, undecided_bound of the levels below k).
 *
 * Invariant: the next bucket is below SBS_BUCKET_FULL before each row of children. */
#include "detect/bucket/parents.h"

#include <float.h>

/* Registers that are loaded before any branches, so that a misprediction wastes none of that. */
enum { BATCH = 4 };
/* From this many nodes on, looking ahead pays when pruning by bit. */
enum { LONG_BUCKET = 4 * LANES };

/* What a choice adds to a node: a whole symbol, or one axis of it. */
typedef struct {
    vf cost, flipped_bound;
    vu word;
} increment;

/* The increment that sets `bits` bits of the level's position, from bit `low` up. */
INLINE increment make_increment(const expansion* e, variant v, const parents* p, vf cost, vu index,
                                vu code, int low, int bits)
{
    increment made = { cost, v_all(0), index << low << u_all((uint32_t)e->shift) };
    if (!v.distance_only && e->priors)
        made.cost += prior_cost(p->prior + low, bits, code);
    if (v.by_bit) {
        const vu flips = code ^ p->best_code >> low;
        made.flipped_bound = p->flipped_bound;
        UNROLL
        for (int bit = 0; bit < bits; bit++)
            made.flipped_bound = v_select_by_bit(
                flips, bit, v_max(made.flipped_bound, p->bit_bound[low + bit]), made.flipped_bound);
    }
    return made;
}

INLINE void add_children(expansion* e, variant v, const parents* p, increment child)
{
    const vm inside =
        v_less(child.cost, v.by_bit ? v_max(child.flipped_bound, p->undecided_bound) : p->bound);
    v_pack(e->to->cost + e->written, inside, child.cost);
    if (v.by_bit && e->k > 0)
        v_pack(e->to->flipped_bound + e->written, inside, child.flipped_bound);
    u_pack(e->to->path[e->word] + e->written, inside, child.word);
    for (int w = 0; w < e->word; w++)
        u_pack(e->to->path[w] + e->written, inside, path_word(e, p->at, w));
    e->written += m_count(inside);
}

INLINE void make_room(expansion* e)
{
    if (__builtin_expect(e->written < SBS_BUCKET_FULL, 1))
        return;
    e->buckets->bucket[e->k].count = e->written;
    sbs_drain(e->buckets, e->k);
    e->written = 0;
}

INLINE vf centre_on(const parents* p, int axis) { return axis ? p->centre.im : p->centre.re; }

INLINE vf distance_to(const parents* p, int axis, vf rank)
{
    return p->gain * (centre_on(p, axis) - rank) * (centre_on(p, axis) - rank);
}

INLINE increment rank_increment(const expansion* e, variant v, const parents* p, int axis, vf rank)
{
    const int bits[2] = { axis_bits(e, v, 0), axis_bits(e, v, 1) };
    const vu index = u_from(rank);
    vf cost = distance_to(p, axis, rank);
    if (!v.distance_only)
        cost += p->regularisation * rank * (top_rank(e, v, axis) - rank);
    return make_increment(e, v, p, cost, index, gray(index), axis ? 0 : bits[1], bits[axis]);
}

/* The children that share one rank on the real axis. */
INLINE void add_row(expansion* e, variant v, const parents* p, increment row, const increment* by_q,
                    int n)
{
    const vf cost = p->cost + row.cost;
#pragma GCC unroll 2
    for (const increment* c = by_q; c < by_q + n; c++)
        add_children(e, v, p,
                     (increment){ cost + c->cost, v_max(row.flipped_bound, c->flipped_bound),
                                  p->word | row.word | c->word });
}

/* The lowest of the n ranks that are nearest to the centre. */
INLINE vf nearest_ranks(const expansion* e, variant v, const parents* p, int axis, int n)
{
    const float span = (float)(n - 1);
    return nearest_rank(centre_on(p, axis) - span / 2, v_all(top_rank(e, v, axis) - span));
}

/* Whether the third-nearest rank of each axis is outside the bound, in every lane. */
INLINE bool is_narrow(const expansion* e, variant v, const parents* p)
{
    if (!axis_bits(e, v, 0) || !axis_bits(e, v, 1))
        return false;
    vf off[2]; /* from the middle of the three nearest ranks */
    UNROLL
    for (int axis = 0; axis < 2; axis++)
        off[axis] = axis_bits(e, v, axis) > 1
                        ? centre_on(p, axis) - 1 - nearest_ranks(e, v, p, axis, 3)
                        : v_all(INFINITY);
    const vf third = 1 + v_min_abs(off[0], off[1]);
    return !m_bits(v_less(p->cost + p->gain * third * third, p->bound));
}

/* To the n by n nearest points, where n is 1 or 2. */
INLINE void branch_to_nearest(expansion* e, variant v, const parents* p, const int n)
{
    const vf i = nearest_ranks(e, v, p, 0, n), q = nearest_ranks(e, v, p, 1, n);
    const increment by_q[2] = { rank_increment(e, v, p, 1, q), rank_increment(e, v, p, 1, q + 1) };
    add_row(e, v, p, rank_increment(e, v, p, 0, i), by_q, n);
    if (n == 2)
        add_row(e, v, p, rank_increment(e, v, p, 0, i + 1), by_q, n);
    make_room(e);
}

/* Goes up an axis for as long as some node has ranks left. */
typedef struct {
    vf rank, left, top;
} rank_range;

/* Between the paper's bounds (13), cut to the constellation. */
INLINE rank_range ranks_within_bound(const expansion* e, variant v, const parents* p, int axis)
{
    const float rounding = 1.0F / 1024; /* of a rank, with much to spare */
    const vf centre = centre_on(p, axis), top = v_all(top_rank(e, v, axis));
    const vf across = centre_on(p, !axis) - nearest_ranks(e, v, p, !axis, 1);
    const vf room = (p->bound - p->cost) / v_max(p->gain, v_all(FLT_MIN)) - across * across;
    const vf reach = v_sqrt(v_max(room, v_all(0))) + rounding;
    const vf lowest = nearest_rank(centre + 0.5F - reach, top);
    return (rank_range){ lowest, v_min(centre + reach, top) - lowest, top };
}

/* A lane that has reached the top goes on from rank 0, so it meets no rank twice. */
INLINE vf after(vf rank, vf top) { return v_select(v_less(rank, top), rank + 1, v_all(0)); }

INLINE bool next_rank(rank_range* w)
{
    w->rank = after(w->rank, w->top);
    w->left -= 1;
    return m_bits(v_at_most(v_all(0), w->left));
}

INLINE void branch_within_bounds(expansion* e, variant v, const parents* p)
{
    rank_range i = ranks_within_bound(e, v, p, 0), q = ranks_within_bound(e, v, p, 1);
    increment by_q[1 << SBS_MAX_AXIS_BITS];
    int n = 0;
    do
        by_q[n++] = rank_increment(e, v, p, 1, q.rank);
    while (next_rank(&q));
    do {
        add_row(e, v, p, rank_increment(e, v, p, 0, i.rank), by_q, n);
        make_room(e);
    } while (next_rank(&i));
}

/* Among sibling leaves, the cheapest with a given rank on one axis has the nearest rank on the
 * other. Only those can be counter-hypotheses, and they form a cross. */
INLINE void branch_to_cross(expansion* e, variant v, const parents* p)
{
    const vf nearest[2] = { nearest_ranks(e, v, p, 0, 1), nearest_ranks(e, v, p, 1, 1) };
    const increment at_nearest[2] = { rank_increment(e, v, p, 0, nearest[0]),
                                      rank_increment(e, v, p, 1, nearest[1]) };
    add_row(e, v, p, at_nearest[0], &at_nearest[1], 1);
    UNROLL
    for (int axis = 0; axis < 2; axis++) {
        rank_range r = ranks_within_bound(e, v, p, axis);
        for (bool more = m_bits(v_at_most(v_all(1), r.left)); more;) {
            r.rank = v_select(u_equal((vu)r.rank, (vu)nearest[axis]), after(r.rank, r.top), r.rank);
            const increment moved = rank_increment(e, v, p, axis, r.rank);
            add_row(e, v, p, axis ? at_nearest[0] : moved, axis ? &moved : &at_nearest[1], 1);
            r.rank = after(r.rank, r.top);
            r.left -= 1;
            more = m_bits(v_at_most(v_all(1), r.left));
        }
        make_room(e);
    }
}

INLINE void branch_on_points(expansion* e, variant v, const parents* p)
{
    const sbs_positions points = *e->level->positions;
    const int bits = e->level->bits;
    for (uint32_t m = 0; m < 1U << bits; m++) {
        const vc error = { p->centre.re - points.re[m], p->centre.im - points.im[m] };
        const vf cost = p->cost + p->gain * c_power(error) + p->regularisation * points.slack[m];
        if (!m_bits(v_less(cost, p->bound)))
            continue;
        increment child = make_increment(e, v, p, cost, u_all(m), u_all(m), 0, bits);
        child.word |= p->word;
        add_children(e, v, p, child);
        make_room(e);
    }
}

/* In a long search most nodes have no child inside their bounds, which their nearest child shows.
 * Dropping those first fills the registers of the costlier steps with nodes that do branch. */
INLINE void drop_childless(expansion* e, variant v, sbs_bucket* bucket)
{
    const float rounding = 1 - 0x1p-20F;
    sbs_nodes* nodes = bucket->nodes;
    int kept = 0;
    for (int at = 0, count = bucket->count; at < count; at += LANES) {
        parents p;
        load_bounded_parents(&p, e, v, at, count - at);
        const vf nearest = p.cost + distance_to(&p, 0, nearest_ranks(e, v, &p, 0, 1)) +
                           distance_to(&p, 1, nearest_ranks(e, v, &p, 1, 1));
        const vm branches = v_less(nearest * rounding, p.bound);
        v_pack(nodes->cost + kept, branches, p.cost);
        v_pack(nodes->centre[0] + kept, branches, p.centre.re);
        v_pack(nodes->centre[1] + kept, branches, p.centre.im);
        v_pack(nodes->flipped_bound + kept, branches, p.flipped_bound);
        for (int w = 0; w <= e->word; w++)
            u_pack(nodes->path[w] + kept, branches, path_word(e, at, w));
        kept += m_count(branches);
    }
    bucket->count = kept;
    e->looked_ahead = true;
}

INLINE void expand(sbs_buckets* b, int k, variant v)
{
    const sbs_level* level = &b->group->plan->level[k];
    expansion e = {
        .buckets = b,
        .group = b->group,
        .level = level,
        .k = k,
        .word = v.one_word ? 0 : level->word,
        .shift = level->shift,
        .priors = b->group->has_prior ? level->bits : 0,
        .from = b->bucket[k + 1].nodes,
        .to = b->bucket[k].nodes,
    };
    const bool nearest_only =
        v.distance_only && !v.by_bit && b->pruning == SBS_PRUNE_TO_BEST && k == 0;
    const bool cross =
        v.distance_only && k == 0 && (v.by_bit || b->pruning == SBS_PRUNE_TO_COUNTER_HYPOTHESES);
    if (v.by_bit && (v.distance_only || level->grid) && b->bucket[k + 1].count >= LONG_BUCKET)
        drop_childless(&e, v, &b->bucket[k + 1]);
    for (int at = 0, count = b->bucket[k + 1].count; at < count && !b->halted;) {
        parents batch[BATCH], *end = batch;
        for (; end < batch + BATCH && at < count; at += LANES, end++) {
            load_parents(end, &e, v, at, count - at);
            end->narrow = !nearest_only && is_narrow(&e, v, end);
        }
        for (const parents* p = batch; p < end; p++)
            if (p->narrow)
                branch_to_nearest(&e, v, p, 2);
            else if (nearest_only)
                branch_to_nearest(&e, v, p, 1);
            else if (cross)
                branch_to_cross(&e, v, p);
            else if (v.distance_only || level->grid)
                branch_within_bounds(&e, v, p);
            else
                branch_on_points(&e, v, p);
    }
    b->bucket[k].count = e.written;
}

void sbs_expand(sbs_buckets* b, int level)
{
    const sbs_group* g = b->group;
    const bool distance_only = g->plan->all_grids && !g->plan->regularised && !g->has_prior;
    const bool by_bit = b->pruning == SBS_PRUNE_BY_BIT;
    const bool one_word = g->plan->words == 1;
    const sbs_level* leaf = &g->plan->level[0];
    const bool alike =
        leaf->alike_end == g->plan->levels && leaf->axis_bits[0] == leaf->axis_bits[1];
    const int square = distance_only && by_bit && alike ? leaf->axis_bits[0] : 0;
    if (square == 2 && one_word)
        expand(b, level,
               (variant){ .distance_only = true, .by_bit = true, .one_word = true, .square = 2 });
    else if (square == 2)
        expand(b, level, (variant){ .distance_only = true, .by_bit = true, .square = 2 });
    else if (square == 3)
        expand(b, level, (variant){ .distance_only = true, .by_bit = true, .square = 3 });
    else if (square == 4)
        expand(b, level, (variant){ .distance_only = true, .by_bit = true, .square = 4 });
    else if (distance_only && !by_bit && one_word)
        expand(b, level, (variant){ .distance_only = true, .one_word = true });
    else if (distance_only && !by_bit)
        expand(b, level, (variant){ .distance_only = true });
    else if (distance_only)
        expand(b, level, (variant){ .distance_only = true, .by_bit = true });
    else if (by_bit && one_word)
        expand(b, level, (variant){ .by_bit = true, .one_word = true });
    else if (by_bit)
        expand(b, level, (variant){ .by_bit = true });
    else
        expand(b, level, (variant){ 0 });
}
