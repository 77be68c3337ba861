/* SPDX-License-Identifier: GPL-3.0-or-later */
/* One level of the bucketed stack: from a register of nodes to their children inside the bounds. */
#include "search/vector/buckets.h"

#include <float.h>

static const float ROUNDING = 1.0F / 1024; /* of a rank, with much to spare */

/* Each combination gets its own copy of the loop. */
typedef struct {
    bool by_bit;
    bool plain; /* all levels are grids, and symbols have no costs of their own */
} variant;

/* The same for every register of a bucket. */
typedef struct {
    sbs_buckets* buckets;
    const sbs_group* group;
    const sbs_level* level;
    int k, word, shift, priors;
    const sbs_nodes* from;
    sbs_nodes* to;
    int written;
    bool two_axes;
} stage;

/* A register of nodes, with their vectors' numbers for this level. */
typedef struct {
    int at;
    vf low[2], span[2];
    vu word; /* of the path, the one that this level adds to */
    vf cost, gain, weight;
    vc centre;
    vf bound;       /* for the nodes themselves */
    vf flip_bound;  /* by_bit: from the bits flipped so far */
    vf later_bound; /* by_bit: from the bits of the levels below */
    vu best_code;
    vf bit_bound[SBS_MAX_LABEL_BITS], prior[SBS_MAX_LABEL_BITS];
} parents;

/* What a choice adds to a node: a whole symbol, or one axis of it. */
typedef struct {
    vf cost, flip_bound;
    vu word;
} part;

INLINE vf lookup(const float* rows, int index, vu slot)
{
    return v_lookup(rows + index * SLOTS, slot);
}
INLINE vc complex_lookup(const float* rows, int index, vu slot)
{
    return (vc){ lookup(rows, index, slot), lookup(rows, index + 1, slot) };
}
INLINE vu path_word(const stage* s, int at, int w) { return (vu)v_load(s->from->path[w] + at); }

INLINE vc centre_of(const stage* s, variant v, int at, vu slot)
{
    const sbs_plan* plan = s->group->plan;
    vc centre = complex_lookup(s->group->target, 2 * s->k, slot);
    const float* coupling = s->group->frame + sbs_coupling_at(plan->levels, s->k, s->k + 1) * SLOTS;
    const sbs_level* end = plan->level + plan->levels;
    for (const sbs_level* above = s->level + 1; above < end; above++, coupling += 2 * SLOTS) {
        const vu word = path_word(s, at, above->word);
        const vc value =
            v.plain ? ranks_in(above, word) : value_at(above, position_in(above, word));
        centre = c_sub_product(centre, complex_lookup(coupling, 0, slot), value);
    }
    return centre;
}

/* The largest bound among the bits that the nodes have flipped. Carrying it down from the parents
 * would be cheaper, but it would miss all that the bounds have shrunk since. */
INLINE vf flip_bound_of(const stage* s, int at, vu slot)
{
    const sbs_plan* plan = s->group->plan;
    vf bound = v_all(-INFINITY);
    for (int w = 0; w <= s->word; w++) {
        const float* bit_bound = s->buckets->bit_bound + 32 * w * SLOTS;
        const vu flips =
            path_code(plan, path_word(s, at, w) ^ (vu)lookup(s->group->path, w, slot), w);
        const int decided = w < s->word ? plan->word_bits[w] : s->shift;
        vu bit = u_all(1);
        for (int i = 0; i < decided; i++, bit += bit)
            bound = v_select(u_shares(flips, bit), v_max(bound, lookup(bit_bound, i, slot)), bound);
    }
    return bound;
}

INLINE void load_parents(parents* p, const stage* s, variant v, int at, int count)
{
    const sbs_group* g = s->group;
    const sbs_buckets* b = s->buckets;
    const int place = sbs_level_place(s->level);
    const vu slot = path_word(s, at, 0) >> SBS_SLOT_SHIFT;
    p->at = at;
    p->word = s->word > 0 && s->shift == 0 ? u_all(0) : path_word(s, at, s->word);
    p->cost = v_select(m_first(count), v_load(s->from->cost + at), v_all(INFINITY));
    p->gain = lookup(g->frame, SBS_GAIN + s->k, slot);
    p->centre = centre_of(s, v, at, slot);
    if (!v.plain) {
        p->weight = lookup(g->frame, g->plan->frame.damping, slot) * (1 / s->level->energy);
        for (int bit = 0; bit < s->priors; bit++)
            p->prior[bit] = lookup(g->prior, place + bit, slot);
    }
    if (!v.by_bit) {
        p->bound = lookup(b->radius, 0, slot);
        return;
    }
    p->flip_bound = flip_bound_of(s, at, slot);
    p->bound = v_max(p->flip_bound, lookup(b->open_bound, s->k + 1, slot));
    p->later_bound = lookup(b->open_bound, s->k, slot);
    p->best_code = path_code(g->plan, (vu)lookup(g->path, s->word, slot), s->word) >> s->shift;
    for (int bit = 0; bit < s->level->bits; bit++)
        p->bit_bound[bit] = lookup(b->bit_bound, place + bit, slot);
}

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
    _Pragma("GCC unroll 2")
    for (const part* c = columns; c < columns + n; c++)
        add_children(s, v, p,
                     (part){ cost + c->cost, v_max(row.flip_bound, c->flip_bound),
                             p->word | row.word | c->word });
}

INLINE vf nearest_on(const stage* s, const parents* p, int axis)
{
    return nearest_rank(centre_on(p, axis), v_all(s->level->top[axis]));
}

/* The paper's bounds (13), cut to the constellation. */
INLINE void bound_axes(const stage* s, parents* p)
{
    const vf room = (p->bound - p->cost) / v_max(p->gain, v_all(FLT_MIN));
    UNROLL
    for (int axis = 0; axis < 2; axis++) {
        const vf centre = centre_on(p, axis), top = v_all(s->level->top[axis]);
        const vf across = centre_on(p, !axis) - nearest_on(s, p, !axis);
        const vf reach = v_sqrt(v_max_plus(room - across * across, v_all(0))) + ROUNDING;
        p->low[axis] = nearest_rank(centre + 0.5F - reach, top);
        p->span[axis] = v_min(centre + reach, top) - p->low[axis];
    }
}

INLINE bool any_spans(vf span, int steps) { return m_bits(v_at_most(v_all((float)steps), span)); }

INLINE void branch_two_by_two(stage* s, variant v, const parents* p)
{
    const vf i = v_min(p->low[0], v_all(s->level->top[0] - 1));
    const vf q = v_min(p->low[1], v_all(s->level->top[1] - 1));
    const part columns[2] = { rank_part(s, v, p, 1, q), rank_part(s, v, p, 1, q + 1) };
    add_row(s, v, p, rank_part(s, v, p, 0, i), columns, 2);
    add_row(s, v, p, rank_part(s, v, p, 0, i + 1), columns, 2);
    make_room(s);
}

/* Lanes that run past the top of an axis start again from below their bounds. */
INLINE vf next_rank(const stage* s, int axis, vf rank)
{
    return v_select(v_less(rank, v_all(s->level->top[axis])), rank + 1, v_all(0));
}

INLINE void branch_in_box(stage* s, variant v, const parents* p)
{
    part columns[1 << SBS_MAX_AXIS_BITS];
    int n = 0, rows = 0;
    vf i = p->low[0], q = p->low[1];
    do {
        columns[n] = rank_part(s, v, p, 1, q);
        q = next_rank(s, 1, q);
    } while (any_spans(p->span[1], ++n));
    do {
        add_row(s, v, p, rank_part(s, v, p, 0, i), columns, n);
        make_room(s);
        i = next_rank(s, 0, i);
    } while (any_spans(p->span[0], ++rows));
}

INLINE void branch_on_grid(stage* s, variant v, const parents* p, bool nearest_only)
{
    if (nearest_only) {
        const part column = rank_part(s, v, p, 1, nearest_on(s, p, 1));
        add_row(s, v, p, rank_part(s, v, p, 0, nearest_on(s, p, 0)), &column, 1);
        make_room(s);
    } else if (s->two_axes && !any_spans(v_max(p->span[0], p->span[1]), 2)) {
        branch_two_by_two(s, v, p);
    } else {
        branch_in_box(s, v, p);
    }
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
        .word = level->word,
        .shift = level->shift,
        .priors = b->group->has_prior ? level->bits : 0,
        .from = b->bucket[k + 1].nodes,
        .to = b->bucket[k].nodes,
        .two_axes = level->axis_bits[0] && level->axis_bits[1],
    };
    const bool nearest_only = v.plain && !v.by_bit && b->best_only && k == 0;
#ifndef BATCH
#define BATCH 8
#endif
    for (int at = 0, count = b->bucket[k + 1].count; at < count && !b->halted;) {
        parents batch[BATCH], *end = batch;
        for (; end < batch + BATCH && at < count; at += LANES, end++) {
            load_parents(end, &s, v, at, count - at);
#ifndef SPLIT
            if (!nearest_only)
                bound_axes(&s, end);
#endif
        }
#ifdef SPLIT
        for (parents* p = batch; p < end && !nearest_only; p++)
            bound_axes(&s, p);
#endif
        for (parents* p = batch; p < end; p++)
            if (v.plain || level->grid)
                branch_on_grid(&s, v, p, nearest_only);
            else
                branch_on_points(&s, v, p);
    }
    b->bucket[k].count = s.written;
}

void sbs_expand(sbs_buckets* b, int level)
{
    const sbs_group* g = b->group;
    const bool plain = g->plan->all_grids && !g->plan->damped && !g->has_prior;
    if (plain && b->by_bit)
        expand(b, level, (variant){ true, true });
    else if (plain)
        expand(b, level, (variant){ false, true });
    else if (b->by_bit)
        expand(b, level, (variant){ true, false });
    else
        expand(b, level, (variant){ false, false });
}
