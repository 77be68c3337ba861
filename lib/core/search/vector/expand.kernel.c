/* SPDX-License-Identifier: GPL-3.0-or-later */
/* One step of the bucketed stack: from a register of nodes to their children inside the bounds. */
#include "search/vector/buckets.h"

/* Each combination gets its own copy of the loop. */
typedef struct {
    sbs_step_kind kind;
    bool by_bit;
    bool own_costs; /* damping or priors */
} variant;

/* A register of nodes, with their vectors' numbers for this step. */
typedef struct {
    vu slot, word; /* the word of the path that this step adds to */
    vf cost, gain;
    vc centre;
    vf bound;       /* for the nodes themselves */
    vf flip_bound;  /* by_bit: from the bits flipped so far */
    vf later_bound; /* by_bit: from the bits of later steps */
    vu best_code;
    vf weight;
    vf bit_bound[SBS_MAX_LABEL_BITS], prior[SBS_MAX_LABEL_BITS];
} parents;

/* The same for every register of a bucket. */
typedef struct {
    const sbs_plan* plan;
    const sbs_group* group;
    const sbs_level* level;
    sbs_step step;
    sbs_bucket from, to;
    int capacity, priors;
    bool opens_word;
    const float *radius, *open_bound, *bit_bound;
} stage;

INLINE vf lookup(const float* rows, int index, vu slot)
{
    return v_lookup(rows + index * SLOTS, slot);
}
INLINE vc complex_lookup(const float* rows, int index, vu slot)
{
    return (vc){ lookup(rows, index, slot), lookup(rows, index + 1, slot) };
}
INLINE vu path_word(const stage* s, int i, int w)
{
    return (vu)row(s->from.path + i, w, s->capacity);
}

INLINE vc centre_of(const stage* s, int i, vu slot)
{
    const int k = s->step.level;
    vc centre = complex_lookup(s->group->target, 2 * k, slot);
    const float* coupling = s->group->frame + sbs_coupling_at(s->plan, k, k + 1) * SLOTS;
    const sbs_level* end = s->plan->level + s->plan->levels;
    for (const sbs_level* above = s->level + 1; above < end; above++, coupling += 2 * SLOTS) {
        const vc value = value_at(above, position_in(above, path_word(s, i, above->word)));
        centre = c_sub_product(centre, complex_lookup(coupling, 0, slot), value);
    }
    return centre;
}

INLINE void load_parents(parents* p, const stage* s, int i, variant v)
{
    const sbs_group* g = s->group;
    const int place = s->step.word * 32 + s->step.shift;
    const vu slot = p->slot = path_word(s, i, 0) >> SBS_SLOT_SHIFT;
    p->word = s->opens_word ? u_all(0) : path_word(s, i, s->step.word);
    p->cost = v_select(m_first(s->from.count - i), v_load(s->from.cost + i), v_all(INFINITY));
    p->gain = lookup(g->frame, s->plan->frame.gain + s->step.level, slot);
    p->centre = v.kind == SBS_SECOND_AXIS ? (vc){ v_load(s->from.centre + i), v_all(0) }
                                          : centre_of(s, i, slot);
    if (v.own_costs) {
        p->weight = lookup(g->frame, s->plan->frame.damping, slot) * (1 / s->level->energy);
        for (int b = 0; b < s->priors; b++)
            p->prior[b] = lookup(g->prior, place + b, slot);
    }
    if (!v.by_bit) {
        p->bound = lookup(s->radius, 0, slot);
        return;
    }
    p->flip_bound = v_load(s->from.bound + i);
    p->bound = v_max(p->flip_bound, lookup(s->open_bound, 0, slot));
    p->later_bound = lookup(s->open_bound, 1, slot);
    const vu best = (vu)lookup(g->path, s->step.word, slot);
    p->best_code = path_code(s->plan, best, s->step.word) >> s->step.shift;
    for (int b = 0; b < s->step.bits; b++)
        p->bit_bound[b] = lookup(s->bit_bound, place + b, slot);
}

/* Appends one child of each chosen parent, if it is inside its bound with `ahead` still to come. */
INLINE void add_children(stage* s, const parents* p, int i, variant v, vm chosen, vu index, vf cost,
                         vf ahead)
{
    const vu code = v.kind == SBS_WHOLE_POINT ? index : gray(index);
    if (v.own_costs)
        cost += prior_cost(p->prior, s->priors, code);
    vf flip_bound = { 0 }, bound = p->bound;
    if (v.by_bit) {
        const vu flips = code ^ p->best_code;
        flip_bound = p->flip_bound;
        for (int b = 0; b < s->step.bits; b++)
            flip_bound =
                v_select(u_has(flips, 1U << b), v_max(flip_bound, p->bit_bound[b]), flip_bound);
        bound = v_max(flip_bound, p->later_bound);
    }
    const vm inside = chosen & v_less(v.kind == SBS_FIRST_AXIS ? cost + ahead : cost, bound);

    const int at = s->to.count;
    v_pack(s->to.cost + at, inside, cost);
    if (v.kind == SBS_FIRST_AXIS)
        v_pack(s->to.centre + at, inside, p->centre.im);
    if (v.by_bit)
        v_pack(s->to.bound + at, inside, flip_bound);
    float* path = s->to.path + at;
    for (int w = 0; w < s->step.word; w++, path += s->capacity)
        v_pack(path, inside, (vf)path_word(s, i, w));
    v_pack(path, inside, (vf)(p->word | index << s->step.shift));
    s->to.count += m_count(inside);
}

/* The paper's bounds (13), cut to the constellation. */
INLINE void branch_on_axis(stage* s, const parents* p, int i, variant v, bool nearest_only)
{
    vf cost = p->cost, ahead = { 0 };
    if (v.kind == SBS_FIRST_AXIS) {
        const int other_bits = s->level->axis_bits[1];
        const vf error = p->centre.im - nearest_rank(p->centre.im, v_all(top_rank(other_bits)));
        if (other_bits)
            ahead = p->gain * error * error;
        else
            cost += p->gain * error * error;
    }
    const vf centre = p->centre.re, top = v_all(top_rank(s->step.bits));
    const vf room = p->bound - cost - ahead;
    const vm alive = v_less(v_all(0), room);
    vf rank = nearest_rank(centre, top), last = rank;
    if (!nearest_only) {
        /* A dead stream has no gain and an infinite reach. The nearest rank is always tried, which
         * keeps the range whole where the reach is lost in the rounding of a far centre. */
        const vf reach = v_sqrt(v_select(alive, room / p->gain, v_all(0)));
        last = v_floor(v_clamp(centre + reach, rank, top));
        rank = v_ceil(v_clamp(centre - reach, v_all(0), rank));
    }
    vm left = alive;
    do {
        const vf error = centre - rank;
        vf child = cost + p->gain * error * error;
        if (v.own_costs)
            child += p->weight * rank * (top - rank);
        add_children(s, p, i, v, left, u_from(rank), child, ahead);
        left = v_less(rank, last);
        rank += 1;
    } while (m_bits(left));
}

INLINE void make_room(sbs_buckets* b, stage* s, int step)
{
    if (s->to.count < SBS_BUCKET_FULL)
        return;
    b->bucket[step + 1].count = s->to.count;
    sbs_drain(b, step + 1);
    s->to.count = 0;
}

INLINE void branch_on_points(sbs_buckets* b, stage* s, int step, const parents* p, int i, variant v)
{
    const sbs_positions points = *s->level->positions;
    for (uint32_t m = 0; m < 1U << s->step.bits; m++) {
        const vc error = { p->centre.re - points.re[m], p->centre.im - points.im[m] };
        vf cost = p->cost + p->gain * c_power(error);
        if (v.own_costs)
            cost += p->weight * points.slack[m];
        const vm near = v_less(cost, p->bound);
        if (m_bits(near)) {
            add_children(s, p, i, v, near, u_all(m), cost, v_all(0));
            make_room(b, s, step);
        }
    }
}

INLINE void expand(sbs_buckets* b, int step, variant v)
{
    const sbs_group* g = b->group;
    stage s = {
        .plan = g->plan,
        .group = g,
        .level = &g->plan->level[b->step[step].level],
        .step = b->step[step],
        .from = b->bucket[step],
        .to = b->bucket[step + 1],
        .capacity = b->capacity,
        .priors = g->has_prior ? b->step[step].bits : 0,
        .opens_word = step > 0 && b->step[step - 1].word != b->step[step].word,
        .radius = b->radius,
        .open_bound = b->open_bound + step * SLOTS,
        .bit_bound = b->bit_bound,
    };
    const bool nearest_only = b->best_only && !v.own_costs && s.step.level == 0;
    for (int i = 0; i < s.from.count && !b->halted; i += LANES) {
        parents p;
        load_parents(&p, &s, i, v);
        if (v.kind == SBS_WHOLE_POINT) {
            branch_on_points(b, &s, step, &p, i, v);
        } else {
            branch_on_axis(&s, &p, i, v, nearest_only);
            make_room(b, &s, step);
        }
    }
    b->bucket[step + 1].count = s.to.count;
}

INLINE void expand_kind(sbs_buckets* b, int step, sbs_step_kind kind)
{
    const bool own_costs = b->group->damped || b->group->has_prior;
    if (b->by_bit && own_costs)
        expand(b, step, (variant){ kind, true, true });
    else if (b->by_bit)
        expand(b, step, (variant){ kind, true, false });
    else if (own_costs)
        expand(b, step, (variant){ kind, false, true });
    else
        expand(b, step, (variant){ kind, false, false });
}

void sbs_expand(sbs_buckets* b, int step)
{
    if (b->step[step].kind == SBS_FIRST_AXIS)
        expand_kind(b, step, SBS_FIRST_AXIS);
    else if (b->step[step].kind == SBS_SECOND_AXIS)
        expand_kind(b, step, SBS_SECOND_AXIS);
    else
        expand_kind(b, step, SBS_WHOLE_POINT);
}
