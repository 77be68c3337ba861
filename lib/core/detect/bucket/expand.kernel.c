/* SPDX-License-Identifier: GPL-3.0-or-later */
/* One level of the bucketed stack: from a register of nodes to their children inside the bounds. */
#include "detect/bucket/parents.h"

#include <float.h>

/* Registers that are loaded before any branches, so that a misprediction wastes none of that. */
enum { BATCH = 4 };

/* What a choice adds to a node: a whole symbol, or one axis of it. */
typedef struct {
    vf cost, flip_bound;
    vu word;
} part;

/* The part that sets `bits` bits of the level's position, from bit `low` up. */
INLINE part make_part(const stage* s, variant v, const parents* p, vf cost, vu index, vu code,
                      int low, int bits)
{
    part made = { cost, v_all(0), index << low << s->shift };
    if (!v.plain && s->priors)
        made.cost += prior_cost(p->prior + low, bits, code);
    if (v.by_bit) {
        const vu flips = code ^ p->best_code >> low;
        made.flip_bound = p->flip_bound;
        for (int bit = 0; bit < bits; bit++)
            made.flip_bound =
                v_select(u_has(flips, 1U << bit), v_max(made.flip_bound, p->bit_bound[low + bit]),
                         made.flip_bound);
    }
    return made;
}

INLINE void add_children(stage* s, variant v, const parents* p, part child)
{
    const vm inside =
        v_less(child.cost, v.by_bit ? v_max(child.flip_bound, p->later_bound) : p->bound);
    v_pack(s->to->cost + s->written, inside, child.cost);
    v_pack(s->to->path[s->word] + s->written, inside, (vf)child.word);
    for (int w = 0; w < s->word; w++)
        v_pack(s->to->path[w] + s->written, inside, (vf)path_word(s, p->at, w));
    s->written += m_count(inside);
}

INLINE void make_room(stage* s)
{
    if (__builtin_expect(s->written < SBS_BUCKET_FULL, 1))
        return;
    s->buckets->bucket[s->k].count = s->written;
    sbs_drain(s->buckets, s->k);
    s->written = 0;
}

INLINE vf centre_on(const parents* p, int axis) { return axis ? p->centre.im : p->centre.re; }

INLINE vf distance_to(const parents* p, int axis, vf rank)
{
    return p->gain * (centre_on(p, axis) - rank) * (centre_on(p, axis) - rank);
}

INLINE part rank_part(const stage* s, variant v, const parents* p, int axis, vf rank)
{
    const int* bits = s->level->axis_bits;
    const vu index = u_from(rank);
    vf cost = distance_to(p, axis, rank);
    if (!v.plain)
        cost += p->weight * rank * (s->level->top[axis] - rank);
    return make_part(s, v, p, cost, index, gray(index), axis ? 0 : bits[1], bits[axis]);
}

INLINE void add_row(stage* s, variant v, const parents* p, part row, const part* columns, int n)
{
    const vf cost = p->cost + row.cost;
#pragma GCC unroll 2
    for (const part* c = columns; c < columns + n; c++)
        add_children(s, v, p,
                     (part){ cost + c->cost, v_max(row.flip_bound, c->flip_bound),
                             p->word | row.word | c->word });
}

/* The lowest of the n ranks that are nearest to the centre. */
INLINE vf nearest_ranks(const stage* s, const parents* p, int axis, int n)
{
    const float span = (float)(n - 1);
    return nearest_rank(centre_on(p, axis) - span / 2, v_all(s->level->top[axis] - span));
}

INLINE bool is_narrow(const stage* s, const parents* p)
{
    if (!s->level->axis_bits[0] || !s->level->axis_bits[1])
        return false;
    vf off[2]; /* from the middle of the three nearest ranks */
    UNROLL
    for (int axis = 0; axis < 2; axis++)
        off[axis] = s->level->axis_bits[axis] > 1
                        ? centre_on(p, axis) - 1 - nearest_ranks(s, p, axis, 3)
                        : v_all(INFINITY);
    const vf third = 1 + v_min_abs(off[0], off[1]);
    return !m_bits(v_less(p->cost + p->gain * third * third, p->bound));
}

/* To the n by n nearest points, where n is 1 or 2. */
INLINE void branch_to_nearest(stage* s, variant v, const parents* p, const int n)
{
    const vf i = nearest_ranks(s, p, 0, n), q = nearest_ranks(s, p, 1, n);
    const part columns[2] = { rank_part(s, v, p, 1, q), rank_part(s, v, p, 1, q + 1) };
    add_row(s, v, p, rank_part(s, v, p, 0, i), columns, n);
    if (n == 2)
        add_row(s, v, p, rank_part(s, v, p, 0, i + 1), columns, n);
    make_room(s);
}

/* Goes up an axis for as long as some node has ranks left. */
typedef struct {
    vf rank, left, top;
} walk;

/* Between the paper's bounds (13), cut to the constellation. */
INLINE walk walk_along(const stage* s, const parents* p, int axis)
{
    const float rounding = 1.0F / 1024; /* of a rank, with much to spare */
    const vf centre = centre_on(p, axis), top = v_all(s->level->top[axis]);
    const vf across = centre_on(p, !axis) - nearest_ranks(s, p, !axis, 1);
    const vf room = (p->bound - p->cost) / v_max(p->gain, v_all(FLT_MIN)) - across * across;
    const vf reach = v_sqrt(v_max(room, v_all(0))) + rounding;
    const vf lowest = nearest_rank(centre + 0.5F - reach, top);
    return (walk){ lowest, v_min(centre + reach, top) - lowest, top };
}

/* A lane that has reached the top goes on from rank 0, so it meets no rank twice. */
INLINE bool step(walk* w)
{
    w->rank = v_select(v_less(w->rank, w->top), w->rank + 1, v_all(0));
    w->left -= 1;
    return m_bits(v_at_most(v_all(0), w->left));
}

INLINE void branch_within_bounds(stage* s, variant v, const parents* p)
{
    walk i = walk_along(s, p, 0), q = walk_along(s, p, 1);
    part columns[1 << SBS_MAX_AXIS_BITS];
    int n = 0;
    do
        columns[n++] = rank_part(s, v, p, 1, q.rank);
    while (step(&q));
    do {
        add_row(s, v, p, rank_part(s, v, p, 0, i.rank), columns, n);
        make_room(s);
    } while (step(&i));
}

INLINE void branch_on_points(stage* s, variant v, const parents* p)
{
    const sbs_positions points = *s->level->positions;
    const int bits = s->level->bits;
    for (uint32_t m = 0; m < 1U << bits; m++) {
        const vc error = { p->centre.re - points.re[m], p->centre.im - points.im[m] };
        const vf cost = p->cost + p->gain * c_power(error) + p->weight * points.slack[m];
        if (!m_bits(v_less(cost, p->bound)))
            continue;
        part child = make_part(s, v, p, cost, u_all(m), u_all(m), 0, bits);
        child.word |= p->word;
        add_children(s, v, p, child);
        make_room(s);
    }
}

INLINE void expand(sbs_buckets* b, int k, variant v)
{
    const sbs_level* level = &b->group->plan->level[k];
    stage s = {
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
    const bool nearest_only = v.plain && !v.by_bit && b->best_only && k == 0;
    for (int at = 0, count = b->bucket[k + 1].count; at < count && !b->halted;) {
        parents batch[BATCH], *end = batch;
        for (; end < batch + BATCH && at < count; at += LANES, end++) {
            load_parents(end, &s, v, at, count - at);
            end->narrow = !nearest_only && is_narrow(&s, end);
        }
        for (const parents* p = batch; p < end; p++)
            if (p->narrow)
                branch_to_nearest(&s, v, p, 2);
            else if (nearest_only)
                branch_to_nearest(&s, v, p, 1);
            else if (v.plain || level->grid)
                branch_within_bounds(&s, v, p);
            else
                branch_on_points(&s, v, p);
    }
    b->bucket[k].count = s.written;
}

void sbs_expand(sbs_buckets* b, int level)
{
    const sbs_group* g = b->group;
    const bool plain = g->plan->all_grids && !g->plan->regularised && !g->has_prior;
    const bool one_word = g->plan->words == 1;
    if (plain && !b->by_bit && one_word)
        expand(b, level, (variant){ .plain = true, .one_word = true });
    else if (plain && !b->by_bit)
        expand(b, level, (variant){ .plain = true });
    else if (plain)
        expand(b, level, (variant){ .plain = true, .by_bit = true });
    else if (b->by_bit && one_word)
        expand(b, level, (variant){ .by_bit = true, .one_word = true });
    else if (b->by_bit)
        expand(b, level, (variant){ .by_bit = true });
    else
        expand(b, level, (variant){ 0 });
}
