/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The search for the paper's list. Max-log LLRs need only each bit's rival and the cost of the last
 * listed point, so the points themselves are kept only for log-MAP. */
#include "detect/bucket/fold.h"
#include "detect/bucket/shells.h"
#include "detect/log_map.h"

typedef struct {
    sbs_buckets* buckets;
    int size;  /* 0 if only max_cost ends the list */
    int words; /* of each point's path that are kept */
    float* costs;
    int found[GROUP];
    float last[GROUP], clip[GROUP];
} list;

/* The sorted costs of one vector. The register before them holds minus infinity. */
static float* costs_of(const list* l, uint32_t slot)
{
    return l->costs + slot * (uint32_t)((1 + l->words) * sbs_list_stride(l->size)) + LANES;
}

/* One word of the paths, in the same order. */
static float* paths_of(const list* l, uint32_t slot, int w)
{
    return costs_of(l, slot) + (1 + w) * sbs_list_stride(l->size);
}

/* An insertion without branches: each entry stays, or takes the new cost or its neighbour's. */
static void insert(list* l, uint32_t slot, const sbs_nodes* leaves, int leaf)
{
    const float cost = leaves->cost[leaf];
    float* costs = costs_of(l, slot);
    const int found = l->found[slot], end = found < l->size ? found : l->size - 1;
    if (found < l->size && found % LANES == 0)
        v_store(costs + found, v_all(INFINITY));
    for (int i = end / LANES * LANES; i >= 0; i -= LANES) {
        const vf before = v_load(costs + i - 1);
        for (int w = 0; w < l->words; w++) {
            float* paths = paths_of(l, slot, w) + i;
            const vf moved = v_select(v_less(v_all(cost), before), v_load(paths - 1),
                                      (vf)u_all(bits_of(leaves->path[w][leaf])));
            v_store(paths, v_select(v_less(v_all(cost), v_load(costs + i)), moved, v_load(paths)));
        }
        v_store(costs + i, v_min(v_load(costs + i), v_max(before, v_all(cost))));
        if (before[0] <= cost)
            break;
    }
    l->last[slot] = costs[end];
    if (found + 1 >= l->size)
        l->buckets->radius[slot] = costs[end];
}

static void list_leaves(void* context, const sbs_bucket* leaves, bool more)
{
    (void)more;
    list* l = context;
    sbs_fold_leaves(l->buckets->group, leaves); /* the ceiling hides those that the list drops */
    for (int i = 0; i < leaves->count; i++) {
        const uint32_t slot = bits_of(leaves->nodes->path[0][i]) >> SBS_MEMBER_SHIFT;
        const float cost = leaves->nodes->cost[i];
        if (!(cost < l->buckets->radius[slot]))
            continue;
        if (l->size)
            insert(l, slot, leaves->nodes, i);
        else if (cost > l->last[slot])
            l->last[slot] = cost;
        l->found[slot]++;
    }
}

static sbs_slot_set missing_a_rival(const sbs_group* g)
{
    sbs_slot_set missing = 0;
    for (int first = 0; first < g->count; first += LANES) {
        vf worst = { 0 };
        for (const sbs_level* level = g->plan->level; level < g->plan->level + g->plan->levels;
             level++)
            for (int bit = 0; bit < level->bits; bit++)
                worst = v_max(worst, row(g->rival + first, sbs_first_path_bit(level) + bit, SLOTS));
        missing |= slots_at(v_at_most(v_all(INFINITY), worst), first);
    }
    return missing;
}

/* How far above the best leaf the list may reach. Without max_cost, the clip hides its end. */
static float widest_margin(const list* l, int slot)
{
    const sbs_group* g = l->buckets->group;
    if (isinf(g->settings->max_cost))
        return l->clip[slot];
    const float noise = g->qr[g->plan->layout.noise * SLOTS + slot];
    return (float)g->settings->max_cost * noise - g->residual[slot] - g->best[slot];
}

/* Records what a finished shell has proved, and says whether that is all. */
static bool conclude(const list* l, int slot, float margin)
{
    const sbs_group* g = l->buckets->group;
    const float clip = l->clip[slot];
    const bool full = l->size && l->found[slot] >= l->size;
    const bool ends_with_last = full || isfinite(g->settings->max_cost);
    const float proved = ends_with_last ? l->last[slot] - g->best[slot] : margin;
    g->ceiling[slot] = proved < clip ? proved : INFINITY;
    return full || proved >= clip || !(margin < widest_margin(l, slot));
}

/* Equation (20): moves the rivals of a word's bits to where max-log gives the log-MAP value. */
static void weigh_word(const list* l, uint32_t slot, int word)
{
    const sbs_group* g = l->buckets->group;
    const sbs_plan* plan = g->plan;
    const int listed = l->found[slot] < l->size ? l->found[slot] : l->size;
    const int width = plan->word_bits[word];
    const float best = g->best[slot], noise = g->qr[plan->layout.noise * SLOTS + slot];
    const float rounding = sbs_group_rounding(g, (int)slot)[0];
    const uint32_t best_path = bits_of(g->path[word * SLOTS + slot]);
    sbs_bit_evidence bits[32];
    for (int b = 0; b < width; b++)
        bits[b] = (sbs_bit_evidence){ .gap = g->ceiling[slot] / noise };

    for (int i = listed - 1; i >= 0; i--) {
        const float excess = costs_of(l, slot)[i] - best;
        const double gap = excess > rounding ? (double)excess / noise : 0, weight = exp(-gap);
        const uint32_t path = bits_of(paths_of(l, slot, word)[i]) ^ best_path;
        const uint32_t flips = path_code(plan, u_all(path), word)[0];
        for (int b = 0; b < width; b++) {
            bits[b].weight[flips >> b & 1] += weight;
            bits[b].gap = flips >> b & 1 ? gap : bits[b].gap;
        }
    }
    for (int b = 0; b < width; b++)
        g->rival[(32 * word + b) * SLOTS + slot] =
            best + (float)(noise * sbs_llr_magnitude(bits[b]));
}

static void weigh_rivals(const list* l, uint32_t slot)
{
    const sbs_group* g = l->buckets->group;
    for (int word = 0; word < g->plan->words; word++)
        weigh_word(l, slot, word);
    g->ceiling[slot] = INFINITY;
}

/* How far beyond the clip a point can lie and still move a log-MAP LLR by 0.002. */
static vf log_map_reach(const list* l, int first)
{
    const sbs_group* g = l->buckets->group;
    return row(g->qr + first, g->plan->layout.noise, SLOTS) * (logf((float)l->size) + 6.3F);
}

void sbs_search_list(sbs_buckets* b, float* costs)
{
    sbs_group* g = b->group;
    list l = { .buckets = b,
               .size = g->settings->list_size,
               .words = sbs_list_words(g->plan, g->settings),
               .costs = costs };
    b->by_bit = b->best_only = false;
    sbs_forget_rivals(g);

    float margin[GROUP];
    for (int first = 0; first < g->count; first += LANES) {
        v_store(margin + first, sbs_first_margin(g, first));
        v_store(l.clip + first,
                sbs_group_clip(g, first) + (l.words ? log_map_reach(&l, first) : v_all(0)));
    }
    for (int slot = 0; slot < g->count; slot++)
        costs_of(&l, (uint32_t)slot)[-1] = -INFINITY;
    for (sbs_slot_set open = sbs_group_slots(g) & ~g->cut; open;) {
        for (sbs_slot_set left = open; left; left &= left - 1) {
            const int slot = __builtin_ctz(left);
            const float widest = widest_margin(&l, slot);
            margin[slot] = margin[slot] < widest ? margin[slot] : widest;
            b->radius[slot] = g->best[slot] + margin[slot];
            l.found[slot] = 0;
            l.last[slot] = g->best[slot];
        }
        open = sbs_sweep(b, open, (sbs_collector){ list_leaves, &l });
        sbs_gather_rivals(g);
        for (sbs_slot_set left = open; left; left &= left - 1) {
            const int slot = __builtin_ctz(left);
            open &= ~((sbs_slot_set)conclude(&l, slot, margin[slot]) << slot);
            margin[slot] *= 2;
        }
        if (!l.words)
            open &= missing_a_rival(g);
    }
    const sbs_slot_set finished = sbs_group_slots(g) & ~(g->cut | g->starved);
    for (sbs_slot_set left = l.words ? finished : 0; left; left &= left - 1)
        if (l.found[__builtin_ctz(left)] > 1)
            weigh_rivals(&l, (uint32_t)__builtin_ctz(left));
    if (g->starved)
        sbs_seed_rivals(b);
}
