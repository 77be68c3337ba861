/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "lattice/walk.h"

enum { NODES_BETWEEN_POLLS = 1 << 16 };

typedef struct {
    double low, high;
} interval;

/* Adding this pushes the fraction out of a double, without the library call that rint is. */
static inline double nearest_whole(double x)
{
    const double shifter = 0x1.8p52;
    return x + shifter - shifter;
}

static bool check(sbs_walk* w)
{
    const sbstack_lattice_query* query = w->query;
    if (w->nodes >= w->max_nodes)
        w->status = SBSTACK_UNFINISHED;
    else if (w->nodes && query->cancelled && query->cancelled(query->context))
        w->status = SBSTACK_CANCELLED;
    const int64_t poll = w->nodes + NODES_BETWEEN_POLLS;
    w->next_check = poll < w->max_nodes ? poll : w->max_nodes;
    return w->status != SBSTACK_OK;
}

static inline bool must_stop(sbs_walk* w)
{
    return w->status != SBSTACK_OK || (w->nodes >= w->next_check && check(w));
}

static inline double limit(const sbs_walk* w) { return sbs_least(w->radius, w->bound); }

static inline double enter(sbs_walk* w, int k)
{
    w->multiplications += w->n - 1 - k;
    return sbs_walk_centre(w, k);
}

static inline double visit(sbs_walk* w, int k, double centre, double value)
{
    w->nodes++;
    w->multiplications += SBS_MULTIPLICATIONS_FOR_NODE;
    w->value[k] = value;
    return w->cost[k] = w->cost[k + 1] + w->gain[k] * (centre - value) * (centre - value);
}

/* Equation (13), a little wide so that a child's cost decides and not the rounding of its bounds.
 */
static interval children(sbs_walk* w, int k, double centre, double radius)
{
    if (w->boxed)
        return (interval){ w->low[k], w->high[k] };
    w->multiplications += SBS_MULTIPLICATIONS_FOR_BOUNDS;
    const double room = sbs_most(radius - w->cost[k + 1], 0) + 1e-15 * radius;
    const double reach = sqrt(room * w->inverse_gain[k]) + 1e-9;
    return (interval){ ceil(centre - reach), floor(centre + reach) };
}

void sbs_walk_babai(sbs_walk* w)
{
    for (int k = w->n - 1; k >= 0; k--) {
        const double centre = sbs_walk_centre(w, k);
        const double value = w->value[k] = round(centre);
        w->cost[k] = w->cost[k + 1] + w->gain[k] * (centre - value) * (centre - value);
    }
}

static void store(sbs_walk* w, int* stored, sbs_walk_node node)
{
    w->node[*stored] = node;
    sbs_heap_push(&w->waiting, node.cost, (*stored)++);
}

static void recall(sbs_walk* w, int id)
{
    w->cost[w->node[id].level] = w->node[id].cost;
    for (; id; id = w->node[id].parent)
        w->value[w->node[id].level] = w->node[id].value;
}

void sbs_walk_stack(sbs_walk* w, bool tightens)
{
    int stored = w->waiting.size = 0;
    store(w, &stored, (sbs_walk_node){ .level = w->n });
    while (w->waiting.size && w->waiting.entry[0].key < w->bound && !must_stop(w)) {
        const int id = sbs_heap_pop(&w->waiting).id, k = w->node[id].level - 1;
        recall(w, id);
        const double centre = enter(w, k);
        const interval inside = children(w, k, centre, tightens ? limit(w) : w->radius);
        const double count = inside.high - inside.low + 1;
        if (!(count <= w->capacity - stored)) {
            sbs_walk_schnorr_euchner(w, k + 1);
            continue;
        }
        for (int i = 0; i < (int)count && w->status == SBSTACK_OK; i++) {
            const double cost = visit(w, k, centre, inside.low + i);
            if (cost < limit(w) && k == 0)
                w->at_leaf(w);
            else if (cost < limit(w))
                store(w, &stored, (sbs_walk_node){ cost, w->value[k], id, k });
        }
    }
}

void sbs_walk_pohst(sbs_walk* w)
{
    interval left[SBS_MAX_RANK];
    double centre[SBS_MAX_RANK];
    int k = w->n - 1;
    centre[k] = enter(w, k);
    left[k] = children(w, k, centre[k], limit(w));
    while (k < w->n && !must_stop(w)) {
        if (left[k].low > left[k].high || w->cost[k + 1] >= limit(w)) {
            k++;
        } else if (visit(w, k, centre[k], left[k].low++) >= limit(w)) {
            k += w->value[k] > centre[k]; /* past the upper bound of the shrunken sphere */
        } else if (k == 0) {
            w->at_leaf(w);
        } else {
            k--;
            centre[k] = enter(w, k);
            left[k] = children(w, k, centre[k], limit(w));
        }
    }
}

/* Most moves change only the few lowest levels of the path, so each centre keeps its partial sums
 * and redoes just the terms that are stale. The count is still the rule's. */
typedef struct {
    double sum[SBS_MAX_RANK][SBS_MAX_RANK + 1]; /* [k][j]: with the terms from j upwards */
    int stale[SBS_MAX_RANK + 1]; /* [k + 1]: the highest level that changed since k's centre */
    double centre[SBS_MAX_RANK];
    double stride[SBS_MAX_RANK]; /* to the next value: 1, -2, 3, ... or -1, 2, -3, ... */
} zigzag;

static inline void descend(sbs_walk* w, zigzag* z, int k)
{
    const int stale = z->stale[k + 1];
    double centre = z->sum[k][stale + 1];
    for (int j = stale; j > k; j--)
        z->sum[k][j] = centre -= w->r[k][j] * w->value[j];
    z->stale[k] = stale > z->stale[k] ? stale : z->stale[k];
    z->stale[k + 1] = k + 1 < w->n ? k + 1 : k;
    z->centre[k] = centre;
    w->value[k] = nearest_whole(centre);
    z->stride[k] = copysign(1, centre - w->value[k]);
}

static inline void next_sibling(sbs_walk* w, zigzag* z, int k)
{
    w->value[k] += z->stride[k];
    z->stride[k] = -z->stride[k] - copysign(1, z->stride[k]);
}

void sbs_walk_schnorr_euchner(sbs_walk* w, int top)
{
    const int n = w->n;
    zigzag z;
    for (int k = 0; k <= SBS_MAX_RANK; k++)
        z.stale[k] = n - 1;
    for (int k = 0; k < top; k++)
        z.sum[k][n] = w->target[k];
    int k = top - 1;
    descend(w, &z, k);
    w->multiplications += n - 1 - k;

    double wanted = limit(w);
    while (!must_stop(w)) {
        if (visit(w, k, z.centre[k], w->value[k]) >= wanted) {
            if (++k == top)
                return;
        } else if (w->boxed && (w->value[k] < w->low[k] || w->value[k] > w->high[k])) {
            /* The siblings alternate, so the box is spent once they pass it on both sides. */
            const double next = w->value[k] + z.stride[k];
            const bool spent = sbs_least(w->value[k], next) < w->low[k] &&
                               sbs_most(w->value[k], next) > w->high[k];
            if (spent && ++k == top)
                return;
        } else if (k > 0) {
            descend(w, &z, --k);
            w->multiplications += n - 1 - k;
            continue;
        } else {
            w->at_leaf(w);
            wanted = limit(w);
        }
        next_sibling(w, &z, k);
    }
}
