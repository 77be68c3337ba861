/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A register of nodes that are about to branch, and how each finds its own member's numbers. */
#ifndef SBS_DETECT_BUCKET_PARENTS_H
#define SBS_DETECT_BUCKET_PARENTS_H

#include "detect/bucket/buckets.h"

/* A combination that is constant gets its own copy of the loop. */
typedef struct {
    bool by_bit;        /* the pruning is SBS_PRUNE_BY_BIT */
    bool distance_only; /* all levels are grids, and symbols have no costs of their own */
    bool one_word;      /* of path */
    int square;         /* the bits on each axis of every level, or 0 */
} variant;

/* The same for every register of a bucket. */
typedef struct {
    sbs_buckets* buckets;
    const sbs_group* group;
    const sbs_level* level;
    int k;
    int word, shift; /* of the level's position in a path */
    int priors;      /* the level's bits, or 0 without priors */
    const sbs_nodes* from;
    sbs_nodes* to;
    int written;
    bool looked_ahead; /* so the nodes of `from` have their centres */
} expansion;

/* A register of nodes, with their members' numbers for this level. */
typedef struct {
    int at;      /* in the bucket */
    bool narrow; /* all children are among the two nearest ranks of each axis */
    vu word;     /* of the path, the one that this level adds to */
    vf cost, gain;
    vf regularisation; /* the weight in the symbols' own costs */
    vc centre;
    vf bound;           /* no wanted child reaches this, before its prior costs */
    vf flipped_bound;   /* by_bit: from the bits flipped so far */
    vf undecided_bound; /* by_bit: from the bits of the levels below */
    vu best_code;       /* by_bit: the best leaf's, from this level's bits up */
    vf bit_bound[SBS_MAX_LABEL_BITS], prior[SBS_MAX_LABEL_BITS];
} parents;

INLINE int axis_bits(const expansion* e, variant v, int axis)
{
    return v.square ? v.square : e->level->axis_bits[axis];
}
INLINE float top_rank(const expansion* e, variant v, int axis)
{
    return v.square ? (float)((1 << v.square) - 1) : e->level->top[axis];
}

INLINE vf lookup(const float* rows, int index, vu member)
{
    return v_lookup(rows + index * GROUP_STRIDE, member);
}
INLINE vc complex_lookup(const float* rows, int index, vu member)
{
    return (vc){ lookup(rows, index, member), lookup(rows, index + 1, member) };
}
INLINE vu path_word(const expansion* e, int at, int w) { return u_load(e->from->path[w] + at); }
INLINE vu best_word(const expansion* e, int w, vu member)
{
    return u_lookup(e->group->best_path + w * GROUP_STRIDE, member);
}

/* target_k - sum over j > k of coupling_kj u_j, with each u_j read from the path. */
INLINE vc centre_of(const expansion* e, variant v, int at, vu member)
{
    const sbs_plan* plan = e->group->plan;
    vc centre = complex_lookup(e->group->target, 2 * e->k, member);
    const float* coupling =
        e->group->qr + sbs_coupling_at(plan->levels, e->k, e->k + 1) * GROUP_STRIDE;
    const sbs_level* end = plan->level + plan->levels;
    for (const sbs_level* above = e->level + 1; above < end;
         above++, coupling += 2 * GROUP_STRIDE) {
        const vu word = path_word(e, at, v.one_word ? 0 : above->word);
        const vc value =
            v.distance_only ? ranks_in(above, word) : value_at(above, position_in(above, word));
        centre = c_sub_product(centre, complex_lookup(coupling, 0, member), value);
    }
    return centre;
}

/* Loads what the distances of the children and their common bound need. */
INLINE void load_bounded_parents(parents* p, const expansion* e, variant v, int at, int count)
{
    const sbs_group* g = e->group;
    const sbs_buckets* b = e->buckets;
    const vu member = path_word(e, at, 0) >> SBS_MEMBER_SHIFT;
    p->at = at;
    p->word = e->word > 0 && e->shift == 0 ? u_all(0) : path_word(e, at, e->word);
    p->cost = v_select(m_first(count), v_load(e->from->cost + at), v_all(INFINITY));
    p->gain = lookup(g->qr, SBS_GAIN + e->k, member);
    p->centre = v.by_bit && e->looked_ahead
                    ? (vc){ v_load(e->from->centre[0] + at), v_load(e->from->centre[1] + at) }
                    : centre_of(e, v, at, member);
    if (v.by_bit) {
        p->flipped_bound = v_load(e->from->flipped_bound + at);
        p->bound = v_max(p->flipped_bound, lookup(b->undecided_bound, e->k + 1, member));
    } else {
        p->bound = lookup(b->radius, 0, member);
    }
}

INLINE void load_parents(parents* p, const expansion* e, variant v, int at, int count)
{
    const sbs_group* g = e->group;
    const sbs_buckets* b = e->buckets;
    const int path_bit = sbs_first_path_bit(e->level);
    const vu member = path_word(e, at, 0) >> SBS_MEMBER_SHIFT;
    load_bounded_parents(p, e, v, at, count);
    if (!v.distance_only) {
        p->regularisation =
            lookup(g->qr, g->plan->layout.regularisation, member) * (1 / e->level->energy);
        for (int bit = 0; bit < e->priors; bit++)
            p->prior[bit] = lookup(g->prior, path_bit + bit, member);
    }
    if (!v.by_bit)
        return;
    p->undecided_bound = lookup(b->undecided_bound, e->k, member);
    const int bits = v.square ? 2 * v.square : e->level->bits;
    p->best_code = path_code(g->plan, best_word(e, e->word, member), e->word) >> e->shift;
#pragma GCC unroll 8
    for (int bit = 0; bit < bits; bit++)
        p->bit_bound[bit] = lookup(b->bit_bound, path_bit + bit, member);
}

#endif
