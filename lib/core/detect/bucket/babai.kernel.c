/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Going down from the root, each level k takes the child u with the least
 *
 *     gain_k |centre_k - u|^2 + the symbol's own cost,
 *
 * in the terms of lanes/plan.h and lanes/problem.h. On a grid without own costs that is a rounding.
 *
 * Any other leaf leaves this path at some level, and costs at least as much as the second-best
 * child there. The least of those costs is the runner-up bound. */
#include "detect/bucket/babai.h"

/* The node in each lane whose child is to be chosen. */
typedef struct {
    const sbs_level* level;
    vc centre;
    vf gain, regularisation;
    bool own_costs;
    int priors; /* how many of `prior` are set: none or all */
    vf prior[SBS_MAX_LABEL_BITS];
} parent;

typedef struct {
    vu position;
    vc value;
    vf cost;
    vf second_gap; /* how much more the second-best child costs */
} child;

INLINE void load_parent(parent* node, const sbs_problems* p, int levels, int k, const vc* values)
{
    const sbs_plan* plan = p->plan;
    const sbs_level* level = node->level = &plan->level[k];
    vc centre = complex_row(p->target, 2 * k, p->stride);
    UNROLL
    for (int j = levels - 1; j > k; j--)
        centre = c_sub_product(centre, complex_row(p->qr, sbs_coupling_at(levels, k, j), p->stride),
                               values[j]);
    node->centre = centre;
    node->gain = row(p->qr, SBS_GAIN + k, p->stride);
    node->regularisation =
        p->regularised ? row(p->qr, plan->layout.regularisation, p->stride) * (1 / level->energy)
                       : v_all(0);
    node->own_costs = p->regularised || p->prior;
    node->priors = p->prior ? level->bits : 0;
    for (int b = 0; b < node->priors; b++)
        node->prior[b] = row(p->prior, sbs_first_path_bit(level) + b, p->stride);
}

INLINE vf rank_cost(const parent* node, int axis, vf rank, vu code)
{
    const int* bits = node->level->axis_bits;
    const vf error = (axis ? node->centre.im : node->centre.re) - rank;
    const vf cost =
        node->gain * error * error + node->regularisation * rank * (node->level->top[axis] - rank);
    return node->priors ? cost + prior_cost(node->prior + (axis ? 0 : bits[1]), bits[axis], code)
                        : cost;
}

INLINE vf point_cost(const parent* node, vc value, vf slack, vu label)
{
    const vc error = { node->centre.re - value.re, node->centre.im - value.im };
    return node->gain * c_power(error) + node->regularisation * slack +
           prior_cost(node->prior, node->priors, label);
}

/* A running minimum that remembers the runner-up. */
typedef struct {
    vf cost, second;
    vu index;
} two_least;

INLINE two_least none_yet(void)
{
    return (two_least){ v_all(INFINITY), v_all(INFINITY), u_all(0) };
}
INLINE void compare(two_least* c, vf cost, uint32_t index)
{
    c->second = v_min(c->second, v_max(c->cost, cost));
    c->index = u_select(v_less(cost, c->cost), u_all(index), c->index);
    c->cost = v_min(c->cost, cost);
}

static child best_point(const parent* node)
{
    const sbs_positions* points = node->level->positions;
    two_least c = none_yet();
    for (uint32_t m = 0; m < 1U << node->level->bits; m++) {
        const vc value = { v_all(points->re[m]), v_all(points->im[m]) };
        const vf cost = point_cost(node, value, v_all(points->slack[m]), u_all(m));
        compare(&c, cost, m);
    }
    return (child){ c.index, value_at(node->level, c.index), c.cost, c.second - c.cost };
}

INLINE child on_grid(const parent* node, vc ranks, vf cost, vf second_gap)
{
    return (child){ u_from(ranks.re * (node->level->top[1] + 1) + ranks.im), ranks, cost,
                    second_gap };
}

INLINE child nearest_child(const parent* node)
{
    vf rank[2], error[2], excess[2];
    UNROLL
    for (int axis = 0; axis < 2; axis++) {
        const vf centre = axis ? node->centre.im : node->centre.re;
        const vf inside = onto_axis(centre, v_all(node->level->top[axis]));
        rank[axis] = v_round(inside);
        error[axis] = centre - rank[axis];
        /* The second-nearest rank is 1 + excess away. */
        const vf size = v_abs(error[axis]);
        excess[axis] = v_select(u_equal((vu)centre, (vu)inside), -size, size);
        if (!node->level->axis_bits[axis])
            excess[axis] = v_all(INFINITY);
    }
    return on_grid(node, (vc){ rank[0], rank[1] }, node->gain * c_power((vc){ error[0], error[1] }),
                   node->level->bits ? node->gain * (1 + 2 * v_min(excess[0], excess[1]))
                                     : excess[0]);
}

INLINE two_least scan_axis(const parent* node, int axis)
{
    two_least c = none_yet();
    for (uint32_t rank = 0; rank < 1U << node->level->axis_bits[axis]; rank++)
        compare(&c, rank_cost(node, axis, v_all((float)rank), gray(u_all(rank))), rank);
    return c;
}

/* `distance_only` promises grids, and no regularisation or priors. */
INLINE child best_child(const parent* node, bool distance_only)
{
    if (!distance_only && !node->level->grid)
        return best_point(node);
    if (!node->own_costs)
        return nearest_child(node);
    const two_least i = scan_axis(node, 0), q = scan_axis(node, 1);
    return on_grid(node, (vc){ v_from(i.index), v_from(q.index) }, i.cost + q.cost,
                   v_min(i.second - i.cost, q.second - q.cost));
}

/* Returns the runner-up bound. */
INLINE vf descend(const sbs_problems* p, int levels, bool distance_only, sbs_leaves* leaves)
{
    vc values[SBS_MAX_LEVELS];
    vf cost = v_all(0), runner_up_bound = v_all(INFINITY);
    UNROLL
    for (int k = levels - 1; k >= 0; k--) {
        parent node;
        load_parent(&node, p, levels, k, values);
        const child chosen = best_child(&node, distance_only);
        values[k] = chosen.value;
        cost += chosen.cost;
        runner_up_bound = v_min(runner_up_bound, cost + chosen.second_gap);
        leaves->path[node.level->word] |= chosen.position << u_all((uint32_t)node.level->shift);
    }
    leaves->cost = cost;
    return runner_up_bound;
}

INLINE vf babai_by_distance(sbs_size n, const sbs_problems* p, sbs_leaves* restrict leaves)
{
    /* The same problems, with all that leaves only distances spelt out for the compiler. */
    const sbs_problems bare = { p->plan, p->qr, p->target, NULL, LANES, false };
    return descend(&bare, n.levels, true, leaves);
}

vf sbs_babai(const sbs_problems* p, sbs_leaves* leaves)
{
    for (int w = 0; w < p->plan->words; w++)
        leaves->path[w] = u_all(0);
    if (p->plan->all_grids && !p->regularised && !p->prior)
        return WITH_SIZE(p->plan, babai_by_distance, p, leaves);
    return descend(p, p->plan->levels, false, leaves);
}

vf sbs_cost_of_leaves(const sbs_problems* p, const sbs_leaves* leaves)
{
    vc values[SBS_MAX_LEVELS];
    vf cost = { 0 };
    for (int k = p->plan->levels - 1; k >= 0; k--) {
        parent node;
        load_parent(&node, p, p->plan->levels, k, values);
        const sbs_level* level = node.level;
        const vu position = position_in(level, leaves->path[level->word]);
        const vc value = values[k] = value_at(level, position);
        if (level->grid)
            cost = cost + rank_cost(&node, 0, value.re, gray(u_from(value.re))) +
                   rank_cost(&node, 1, value.im, gray(u_from(value.im)));
        else
            cost += point_cost(&node, value, point_table(level, level->positions->slack, position),
                               position);
    }
    return cost;
}
