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

INLINE child child_at(const parent* node, vu position)
{
    const vc value = value_at(node->level, position);
    const vf cost =
        node->level->grid
            ? rank_cost(node, 0, value.re, gray(u_from(value.re))) +
                  rank_cost(node, 1, value.im, gray(u_from(value.im)))
            : point_cost(node, value,
                         point_table(node->level, node->level->positions->slack, position),
                         position);
    return (child){ position, value, cost, v_all(0) };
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

/* The best point off the grid whose label differs from `avoid` in all the bits of `flip`. */
static child best_point(const parent* node, vu avoid, uint32_t flip)
{
    const sbs_positions* points = node->level->positions;
    two_least c = none_yet();
    for (uint32_t m = 0; m < 1U << node->level->bits; m++) {
        const vc value = { v_all(points->re[m]), v_all(points->im[m]) };
        const vf cost = point_cost(node, value, v_all(points->slack[m]), u_all(m));
        compare(&c, v_select(u_equal((avoid ^ m) & flip, u_all(flip)), cost, v_all(INFINITY)), m);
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

/* `plain` promises grids, and no regularisation or priors. */
INLINE child best_child(const parent* node, bool plain)
{
    if (!plain && !node->level->grid)
        return best_point(node, u_all(0), 0);
    if (!node->own_costs)
        return nearest_child(node);
    const two_least i = scan_axis(node, 0), q = scan_axis(node, 1);
    return on_grid(node, (vc){ v_from(i.index), v_from(q.index) }, i.cost + q.cost,
                   v_min(i.second - i.cost, q.second - q.cost));
}

/* The nearest child whose code differs from that of `position` in bit b. */
INLINE child flipped_child(const parent* node, vu position, int b)
{
    const sbs_level* level = node->level;
    if (!level->grid)
        return best_point(node, position, 1U << b);
    const int axis = b < level->axis_bits[1], shift = axis ? 0 : level->axis_bits[1];
    const uint32_t top = (1U << level->axis_bits[axis]) - 1, half = 1U << (b - shift);
    const vu rank = position >> shift & top;

    /* A Gray bit is constant over runs of 2 * half ranks, of which the first starts at -half. */
    const vu above = ((rank + half) & ~(2 * half - 1)) + half, below = above - 2 * half - 1;
    const vf centre = axis ? node->centre.im : node->centre.re;
    const vm downwards = u_less(u_all(top), above) |
                         (u_less(u_all(half), above) & v_less(2 * centre, v_from(above + below)));
    return child_at(node, position ^ (rank ^ u_select(downwards, below, above)) << shift);
}

/* Completes the leaves from level `from` down. Returns the runner-up bound. */
INLINE vf descend(const sbs_problems* p, int levels, bool plain, int from, vc* values,
                  sbs_leaves* leaves)
{
    vf cost = leaves->cost, runner_up_bound = v_all(INFINITY);
    UNROLL
    for (int k = from; k >= 0; k--) {
        parent node;
        load_parent(&node, p, levels, k, values);
        const child chosen = best_child(&node, plain);
        values[k] = chosen.value;
        cost += chosen.cost;
        runner_up_bound = v_min(runner_up_bound, cost + chosen.second_gap);
        leaves->path[node.level->word] |= chosen.position << u_all((uint32_t)node.level->shift);
    }
    leaves->cost = cost;
    return runner_up_bound;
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

INLINE vf babai_plain(sbs_size n, const sbs_problems* given, sbs_leaves* restrict leaves)
{
    const sbs_problems p = as_plain(given, LANES);
    vc values[SBS_MAX_LEVELS];
    return descend(&p, n.levels, true, n.levels - 1, values, leaves);
}

vf sbs_babai(const sbs_problems* p, sbs_leaves* leaves)
{
    leaves->cost = v_all(0);
    for (int w = 0; w < p->plan->words; w++)
        leaves->path[w] = u_all(0);
    if (is_plain(p))
        return WITH_SIZE(p->plan, babai_plain, p, leaves);
    vc values[SBS_MAX_LEVELS];
    return descend_any(p, p->plan->levels - 1, values, leaves);
}

INLINE void lower_counter_costs(const sbs_problems* p, int k, const sbs_leaves* leaf,
                                const sbs_leaves* best, float* restrict counter_cost)
{
    const vf cost = leaf->cost;
    for (; k >= 0; k--) {
        const sbs_level* level = &p->plan->level[k];
        const int w = level->word, bits = level->bits;
        vu flips = path_code(p->plan, leaf->path[w] ^ best->path[w], w) >> level->shift;
        float* to = counter_cost + sbs_first_path_bit(level) * p->stride;
        for (int b = 0; b < bits; b++, to += p->stride, flips >>= 1)
            v_store(to, v_select(u_has(flips, 1), v_min_plus(v_load(to), cost), v_load(to)));
    }
}

INLINE int babai_with_flips(const sbs_problems* p, bool plain, const sbs_leaves* best, vf limit,
                            float* restrict counter_cost)
{
    const sbs_plan* plan = p->plan;
    vc values[SBS_MAX_LEVELS];
    vf cost_above = { 0 };
    int nodes = 0;
    for (int k = plan->levels - 1; k >= 0; k--) {
        parent node;
        load_parent(&node, p, plan->levels, k, values);
        const vu position = position_in(node.level, best->path[node.level->word]);
        for (int b = 0; b < node.level->bits; b++) {
            const child chosen = flipped_child(&node, position, b);
            sbs_leaves leaf;
            leaf.cost = cost_above + chosen.cost;
            const int promising = m_count(v_less(leaf.cost, limit));
            if (!promising)
                continue;
            nodes += promising * (k + 1);
            for (int w = node.level->word; w < plan->words; w++)
                leaf.path[w] =
                    w == node.level->word ? chosen.position << node.level->shift : u_all(0);
            values[k] = chosen.value;
            if (plain)
                descend(p, plan->levels, true, k - 1, values, &leaf);
            else
                descend_any(p, k - 1, values, &leaf);
            lower_counter_costs(p, k, &leaf, best, counter_cost);
        }
        const child chosen = child_at(&node, position);
        values[k] = chosen.value;
        cost_above += chosen.cost;
    }
    return nodes;
}

int sbs_babai_with_flips(const sbs_problems* p, const sbs_leaves* best, vf limit,
                         float* counter_cost)
{
    const sbs_problems plain = as_plain(p, p->stride);
    return is_plain(p) ? babai_with_flips(&plain, true, best, limit, counter_cost)
                       : babai_with_flips(p, false, best, limit, counter_cost);
}
