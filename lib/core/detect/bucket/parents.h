/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A register of nodes that are about to branch, and how each finds its own vector's numbers. */
#ifndef SBS_DETECT_BUCKET_PARENTS_H
#define SBS_DETECT_BUCKET_PARENTS_H

#include "detect/bucket/buckets.h"

/* A combination that is constant gets its own copy of the loop. */
typedef struct {
    bool by_bit;
    bool plain;    /* all levels are grids, and symbols have no costs of their own */
    bool one_word; /* of path */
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
} stage;

/* A register of nodes, with their vectors' numbers for this level. */
typedef struct {
    int at;
    bool narrow; /* all children are among the two nearest ranks of each axis */
    vu word;     /* of the path, the one that this level adds to */
    vf cost, gain, weight;
    vc centre;
    vf bound;       /* for the nodes themselves */
    vf flip_bound;  /* by_bit: from the bits flipped so far */
    vf later_bound; /* by_bit: from the bits of the levels below */
    vu best_code;
    vf bit_bound[SBS_MAX_LABEL_BITS], prior[SBS_MAX_LABEL_BITS];
} parents;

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
    const float* coupling = s->group->qr + sbs_coupling_at(plan->levels, s->k, s->k + 1) * SLOTS;
    const sbs_level* end = plan->level + plan->levels;
    for (const sbs_level* above = s->level + 1; above < end; above++, coupling += 2 * SLOTS) {
        const vu word = path_word(s, at, v.one_word ? 0 : above->word);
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
    const int place = sbs_first_path_bit(s->level);
    const vu slot = path_word(s, at, 0) >> SBS_MEMBER_SHIFT;
    p->at = at;
    p->word = s->word > 0 && s->shift == 0 ? u_all(0) : path_word(s, at, s->word);
    p->cost = v_select(m_first(count), v_load(s->from->cost + at), v_all(INFINITY));
    p->gain = lookup(g->qr, SBS_GAIN + s->k, slot);
    p->centre = centre_of(s, v, at, slot);
    if (!v.plain) {
        p->weight = lookup(g->qr, g->plan->layout.regularisation, slot) * (1 / s->level->energy);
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

#endif
