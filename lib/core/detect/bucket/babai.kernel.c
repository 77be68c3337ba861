/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detect/bucket/babai.h"

/* One level as a lane sees it, once the levels above are decided. */
typedef struct {
    const sbs_level* level;
    vc centre;
    vf gain, weight;
    bool own_costs;
    int priors; /* how many of `prior` are set: none or all */
    vf prior[SBS_MAX_LABEL_BITS];
} junction;

typedef struct {
    vu position;
    vc value;
    vf cost;
    vf regret; /* how much more the second-best child costs */
} choice;

INLINE void approach(junction* f, const sbs_problems* p, int levels, int k, const vc* values)
{
    const sbs_plan* plan = p->plan;
    const sbs_level* level = f->level = &plan->level[k];
    vc centre = complex_row(p->target, 2 * k, p->stride);
    UNROLL
    for (int j = levels - 1; j > k; j--)
        centre = c_sub_product(centre, complex_row(p->qr, sbs_coupling_at(levels, k, j), p->stride),
                               values[j]);
    f->centre = centre;
    f->gain = row(p->qr, SBS_GAIN + k, p->stride);
    f->weight = p->regularised
                    ? row(p->qr, plan->layout.regularisation, p->stride) * (1 / level->energy)
                    : v_all(0);
    f->own_costs = p->regularised || p->prior;
    f->priors = p->prior ? level->bits : 0;
    for (int b = 0; b < f->priors; b++)
        f->prior[b] = row(p->prior, sbs_first_path_bit(level) + b, p->stride);
}

INLINE vf rank_cost(const junction* f, int axis, vf rank, vu code)
{
    const int* bits = f->level->axis_bits;
    const vf error = (axis ? f->centre.im : f->centre.re) - rank;
    const vf cost = f->gain * error * error + f->weight * rank * (f->level->top[axis] - rank);
    return f->priors ? cost + prior_cost(f->prior + (axis ? 0 : bits[1]), bits[axis], code) : cost;
}

INLINE vf point_cost(const junction* f, vc value, vf slack, vu label)
{
    const vc error = { f->centre.re - value.re, f->centre.im - value.im };
    return f->gain * c_power(error) + f->weight * slack + prior_cost(f->prior, f->priors, label);
}

INLINE choice take(const junction* f, vu position)
{
    const vc value = value_at(f->level, position);
    const vf cost =
        f->level->grid
            ? rank_cost(f, 0, value.re, gray(u_from(value.re))) +
                  rank_cost(f, 1, value.im, gray(u_from(value.im)))
            : point_cost(f, value, point_table(f->level, f->level->positions->slack, position),
                         position);
    return (choice){ position, value, cost, v_all(0) };
}

/* A running minimum that remembers the runner-up. */
typedef struct {
    vf cost, second;
    vu index;
} contest;

INLINE contest no_entries(void) { return (contest){ v_all(INFINITY), v_all(INFINITY), u_all(0) }; }
INLINE void enter(contest* c, vf cost, uint32_t index)
{
    c->second = v_min(c->second, v_max(c->cost, cost));
    c->index = u_select(v_less(cost, c->cost), u_all(index), c->index);
    c->cost = v_min(c->cost, cost);
}

/* The best point off the grid whose label differs from `avoid` in all the bits of `flip`. */
static choice best_point(const junction* f, vu avoid, uint32_t flip)
{
    const sbs_positions* points = f->level->positions;
    contest c = no_entries();
    for (uint32_t m = 0; m < 1U << f->level->bits; m++) {
        const vc value = { v_all(points->re[m]), v_all(points->im[m]) };
        const vf cost = point_cost(f, value, v_all(points->slack[m]), u_all(m));
        enter(&c, v_select(u_equal((avoid ^ m) & flip, u_all(flip)), cost, v_all(INFINITY)), m);
    }
    return (choice){ c.index, value_at(f->level, c.index), c.cost, c.second - c.cost };
}

INLINE choice on_grid(const junction* f, vc ranks, vf cost, vf regret)
{
    return (choice){ u_from(ranks.re * (f->level->top[1] + 1) + ranks.im), ranks, cost, regret };
}

INLINE choice nearest_child(const junction* f)
{
    vf rank[2], error[2], lead[2];
    UNROLL
    for (int axis = 0; axis < 2; axis++) {
        const vf centre = axis ? f->centre.im : f->centre.re;
        const vf inside = onto_axis(centre, v_all(f->level->top[axis]));
        rank[axis] = v_round(inside);
        error[axis] = centre - rank[axis];
        /* The second-nearest rank is 1 + lead away. */
        const vf size = v_abs(error[axis]);
        lead[axis] = v_select(u_equal((vu)centre, (vu)inside), -size, size);
        if (!f->level->axis_bits[axis])
            lead[axis] = v_all(INFINITY);
    }
    return on_grid(f, (vc){ rank[0], rank[1] }, f->gain * c_power((vc){ error[0], error[1] }),
                   f->level->bits ? f->gain * (1 + 2 * v_min(lead[0], lead[1])) : lead[0]);
}

INLINE contest scan_axis(const junction* f, int axis)
{
    contest c = no_entries();
    for (uint32_t rank = 0; rank < 1U << f->level->axis_bits[axis]; rank++)
        enter(&c, rank_cost(f, axis, v_all((float)rank), gray(u_all(rank))), rank);
    return c;
}

/* `plain` promises grids, and no regularisation or priors. */
INLINE choice best_child(const junction* f, bool plain)
{
    if (!plain && !f->level->grid)
        return best_point(f, u_all(0), 0);
    if (!f->own_costs)
        return nearest_child(f);
    const contest i = scan_axis(f, 0), q = scan_axis(f, 1);
    return on_grid(f, (vc){ v_from(i.index), v_from(q.index) }, i.cost + q.cost,
                   v_min(i.second - i.cost, q.second - q.cost));
}

/* The nearest child whose code differs from that of `position` in bit b. */
INLINE choice flipped_child(const junction* f, vu position, int b)
{
    const sbs_level* level = f->level;
    if (!level->grid)
        return best_point(f, position, 1U << b);
    const int axis = b < level->axis_bits[1], shift = axis ? 0 : level->axis_bits[1];
    const uint32_t top = (1U << level->axis_bits[axis]) - 1, half = 1U << (b - shift);
    const vu rank = position >> shift & top;

    /* A Gray bit is constant over runs of 2 * half ranks, of which the first starts at -half. */
    const vu above = ((rank + half) & ~(2 * half - 1)) + half, below = above - 2 * half - 1;
    const vf centre = axis ? f->centre.im : f->centre.re;
    const vm downwards = u_less(u_all(top), above) |
                         (u_less(u_all(half), above) & v_less(2 * centre, v_from(above + below)));
    return take(f, position ^ (rank ^ u_select(downwards, below, above)) << shift);
}

/* Completes the leaves from level k down. Returns the cheapest node passed by. */
INLINE vf descend(const sbs_problems* p, int levels, bool plain, int from, vc* values,
                  sbs_leaves* leaves)
{
    vf cost = leaves->cost, passed = v_all(INFINITY);
    UNROLL
    for (int k = from; k >= 0; k--) {
        junction f;
        approach(&f, p, levels, k, values);
        const choice child = best_child(&f, plain);
        values[k] = child.value;
        cost += child.cost;
        passed = v_min(passed, cost + child.regret);
        leaves->path[f.level->word] |= child.position << u_all((uint32_t)f.level->shift);
    }
    leaves->cost = cost;
    return passed;
}

static bool is_plain(const sbs_problems* p)
{
    return p->plan->all_grids && !p->regularised && !p->prior;
}

/* The same problems, with all that is_plain has found spelt out for the compiler. */
INLINE sbs_problems as_plain(const sbs_problems* p, int stride)
{
    return (sbs_problems){ p->plan, p->qr, p->target, NULL, stride, false };
}

static vf descend_any(const sbs_problems* p, int from, vc* values, sbs_leaves* leaves)
{
    return descend(p, p->plan->levels, false, from, values, leaves);
}

INLINE vf dive_plain(sbs_size n, const sbs_problems* given, sbs_leaves* restrict leaves)
{
    const sbs_problems p = as_plain(given, LANES);
    vc values[SBS_MAX_LEVELS];
    return descend(&p, n.levels, true, n.levels - 1, values, leaves);
}

vf sbs_dive(const sbs_problems* p, sbs_leaves* leaves)
{
    leaves->cost = v_all(0);
    for (int w = 0; w < p->plan->words; w++)
        leaves->path[w] = u_all(0);
    if (is_plain(p))
        return WITH_SIZE(p->plan, dive_plain, p, leaves);
    vc values[SBS_MAX_LEVELS];
    return descend_any(p, p->plan->levels - 1, values, leaves);
}

INLINE void fold(const sbs_problems* p, int k, const sbs_leaves* leaf, const sbs_leaves* best,
                 float* restrict rival)
{
    const vf cost = leaf->cost;
    for (; k >= 0; k--) {
        const sbs_level* level = &p->plan->level[k];
        const int w = level->word, bits = level->bits;
        vu flips = path_code(p->plan, leaf->path[w] ^ best->path[w], w) >> level->shift;
        float* to = rival + sbs_first_path_bit(level) * p->stride;
        for (int b = 0; b < bits; b++, to += p->stride, flips >>= 1)
            v_store(to, v_select(u_has(flips, 1), v_min_plus(v_load(to), cost), v_load(to)));
    }
}

INLINE int dive_for_rivals(const sbs_problems* p, bool plain, const sbs_leaves* best, vf limit,
                           float* restrict rival)
{
    const sbs_plan* plan = p->plan;
    vc values[SBS_MAX_LEVELS];
    vf cost_above = { 0 };
    int nodes = 0;
    for (int k = plan->levels - 1; k >= 0; k--) {
        junction f;
        approach(&f, p, plan->levels, k, values);
        const vu position = position_in(f.level, best->path[f.level->word]);
        for (int b = 0; b < f.level->bits; b++) {
            const choice child = flipped_child(&f, position, b);
            sbs_leaves leaf;
            leaf.cost = cost_above + child.cost;
            const int promising = m_count(v_less(leaf.cost, limit));
            if (!promising)
                continue;
            nodes += promising * (k + 1);
            for (int w = f.level->word; w < plan->words; w++)
                leaf.path[w] = w == f.level->word ? child.position << f.level->shift : u_all(0);
            values[k] = child.value;
            if (plain)
                descend(p, plan->levels, true, k - 1, values, &leaf);
            else
                descend_any(p, k - 1, values, &leaf);
            fold(p, k, &leaf, best, rival);
        }
        const choice child = take(&f, position);
        values[k] = child.value;
        cost_above += child.cost;
    }
    return nodes;
}

int sbs_dive_for_rivals(const sbs_problems* p, const sbs_leaves* best, vf limit, float* rival)
{
    const sbs_problems plain = as_plain(p, p->stride);
    return is_plain(p) ? dive_for_rivals(&plain, true, best, limit, rival)
                       : dive_for_rivals(p, false, best, limit, rival);
}
