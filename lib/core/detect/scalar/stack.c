/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detect/scalar/stack.h"

#include "detect/scalar/children.h"
#include "detect/scalar/depth_first.h"
#include "detect/scalar/feedback.h"

#include <limits.h>
#include <stdlib.h>

/* Once these are used, each node that comes to the top has its subtree searched depth first. */
enum { CAPACITY = 1 << 16 };

typedef struct {
    bool tightens; /* the bound cuts the children too, where the paper has only the sphere */
    int width;     /* the most nodes that are extended at one level */
} stack_rules;

bool sbs_stack_init(sbs_stack* stack)
{
    *stack = (sbs_stack){ .node = malloc(CAPACITY * sizeof(sbs_stack_node)),
                          .waiting.entry = malloc(CAPACITY * sizeof(sbs_heap_entry)) };
    return stack->node && stack->waiting.entry;
}

void sbs_stack_free(sbs_stack* stack)
{
    free(stack->node);
    free(stack->waiting.entry);
}

/* Equation (17) plus a constant: charging for the levels to come leaves a leaf's key its cost. */
static void store(sbs_stack* stack, sbs_stack_node node, double bias)
{
    stack->node[stack->stored] = node;
    sbs_heap_push(&stack->waiting, node.cost + bias * node.level, stack->stored++);
}

/* Makes a stored node the path in hand. */
static void recall(sbs_search* s, const sbs_stack* stack, int id)
{
    const int level = stack->node[id].level;
    for (int k = level; k < s->levels; k++, id = stack->node[id].parent) {
        s->choice[k] = stack->node[id].choice;
        s->cost[k] = stack->node[id].cost;
    }
    for (int k = s->levels - 1; k >= level; k--)
        sbs_search_step(s, k, s->choice[k], s->cost[k]);
}

/* A leaf is offered at once. The search then ends when the top of the stack reaches the
 * bound, which is the moment at which that leaf would have come to the top. */
static void extend(sbs_search* s, sbs_stack* stack, int id, stack_rules rules)
{
    const int k = stack->node[id].level - 1;
    sbs_search_enter(s, k);
    const sbs_range children = sbs_children_in_sphere(
        s, k, rules.tightens ? sbs_least(s->radius, sbs_search_bound(s, k + 1)) : s->radius);
    for (int child = children.first; child < children.end; child++) {
        const double cost = sbs_search_visit(s, k, child) + sbs_search_penalty(s, k, child);
        sbs_search_step(s, k, child, cost);
        if (cost >= s->radius || cost + s->bias * k >= sbs_search_bound(s, k))
            continue;
        if (k == 0)
            sbs_search_offer(s);
        else
            store(stack, (sbs_stack_node){ cost, id, (uint16_t)k, (uint16_t)child }, s->bias);
    }
}

/* Best first: takes the node of least key, cost + bias * level, and stores its children.
 * stack->node[] only grows, and a node holds its parent's index, so a path is a chain to node 0.
 * Invariant: every leaf inside the sphere and below the bound has been offered, or lies under a
 * waiting node. A finite width and a bias both give that up. */
static void search_sphere(sbs_search* s, sbs_stack* stack, stack_rules rules)
{
    int extended[SBS_MAX_LEVELS + 1] = { 0 };
    stack->stored = stack->waiting.size = 0;
    store(stack, (sbs_stack_node){ .level = (uint16_t)s->levels }, s->bias);

    while (stack->waiting.size && stack->waiting.entry[0].key < s->hypotheses.bound &&
           !s->stopped) {
        const sbs_heap_entry top = sbs_heap_pop(&stack->waiting);
        const int level = stack->node[top.id].level;
        if (extended[level] == rules.width || extended[level - 1] == rules.width)
            continue;
        recall(s, stack, top.id);
        if (top.key >= sbs_search_bound(s, level))
            continue;
        extended[level]++;

        const sbs_range children = sbs_search_children(s, level - 1);
        if (sbs_search_must_stop(s)) {
            if (level < s->levels)
                sbs_babai(s, level);
        } else if (stack->stored + children.end - children.first > CAPACITY) {
            sbs_depth_first(s, level);
        } else {
            extend(s, stack, top.id, rules);
        }
    }
}

void sbs_spherical_bound_stack(sbs_search* s, sbs_stack* stack)
{
    const stack_rules rules = { s->settings->radius_rule == SBS_RADIUS_AUTO, INT_MAX };
    const double bias = s->settings->bias;
    /* The decision-feedback point bounds the counter-hypotheses without a restart, and it is where
     * a large bias should end up. */
    if (rules.tightens &&
        (s->hypotheses.per_bit || (bias > 0 && s->hypotheses.rule.capacity == 1))) {
        s->bias = bias;
        sbs_babai(s, s->levels);
        search_sphere(s, stack, rules);
        return;
    }
    s->radius = sbs_search_first_radius(s);
    do {
        /* A bias beyond the radius changes no order, and would round the costs away. */
        s->bias = sbs_least(bias, s->radius);
        search_sphere(s, stack, rules);
    } while (sbs_search_grow(s));
}

void sbs_unbounded_stack(sbs_search* s, sbs_stack* stack, int width)
{
    s->bias = sbs_least(s->settings->bias, 1e9);
    search_sphere(s, stack, (stack_rules){ false, width });
}
