/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The search for the paper's list: the list_size cheapest leaves, or those within max_cost.
 *
 * Each sweep lists afresh the leaves below best_cost + shell, and the shell doubles until the
 * list is full or reaches the clip. Max-log LLRs need only each bit's counter-hypothesis and the
 * cost of the last listed point, which stands in for a bit that no listed point flips. So the
 * points themselves are kept only for log-MAP.
 *
 * Storage is costs[member][rank] and paths[member][word][rank], cheapest first. Invariant: once a
 * list is full, its member's radius is its last cost. */
#include "detect/bucket/counter_costs.h"
#include "detect/bucket/searches.h"
#include "detect/log_map.h"

typedef struct {
    sbs_buckets* buckets;
    sbs_list_storage storage;
    int found[GROUP];
    float last[GROUP], clip[GROUP];
} list;

bool sbs_list_storage_init(sbs_list_storage* s, const sbs_plan* plan, const sbs_settings* settings)
{
    s->size = settings->list_size;
    s->words = settings->llr_rule == SBS_LOG_MAP ? plan->words : 0;
    /* A register comes before each row, so that an insertion can read one entry further back. */
    s->stride = LANES + (size_t)v_padded(s->size);
    s->costs = v_calloc(GROUP * s->stride, sizeof *s->costs);
    s->paths = v_calloc(GROUP * s->stride * (size_t)s->words, sizeof *s->paths);
    return s->costs && s->paths;
}

void sbs_list_storage_free(sbs_list_storage* s)
{
    free(s->costs);
    free(s->paths);
}

/* The entry before them holds minus infinity. */
static float* costs_of(const list* l, uint32_t member)
{
    return l->storage.costs + member * l->storage.stride + LANES;
}

static uint32_t* paths_of(const list* l, uint32_t member, int w)
{
    const size_t index = member * (size_t)l->storage.words + (size_t)w;
    return l->storage.paths + index * l->storage.stride + LANES;
}

/* An insertion without branches: each entry stays, or takes the new cost or its neighbour's. */
static void insert(list* l, uint32_t member, const sbs_nodes* leaves, int leaf)
{
    const float cost = leaves->cost[leaf];
    float* costs = costs_of(l, member);
    const int found = l->found[member], end = found < l->storage.size ? found : l->storage.size - 1;
    if (found < l->storage.size && found % LANES == 0)
        v_store(costs + found, v_all(INFINITY));
    const int words = l->storage.words;
    for (int i = end / LANES * LANES; i >= 0; i -= LANES) {
        const vf before = v_load(costs + i - 1);
        for (int w = 0; w < words; w++) {
            uint32_t* paths = paths_of(l, member, w) + i;
            const vu moved = u_select(v_less(v_all(cost), before), u_load(paths - 1),
                                      u_all(leaves->path[w][leaf]));
            u_store(paths, u_select(v_less(v_all(cost), v_load(costs + i)), moved, u_load(paths)));
        }
        v_store(costs + i, v_min(v_load(costs + i), v_max(before, v_all(cost))));
        if (before[0] <= cost)
            break;
    }
    l->last[member] = costs[end];
    if (found + 1 >= l->storage.size)
        l->buckets->radius[member] = costs[end];
}

static void list_leaves(void* context, const sbs_bucket* leaves)
{
    list* l = context;
    /* Leaves that the list drops may count here too: proved_margin hides them. */
    sbs_counter_costs_lower(l->buckets->group, leaves);
    for (int i = 0; i < leaves->count; i++) {
        const uint32_t member = sbs_member_of(leaves->nodes, i);
        const float cost = leaves->nodes->cost[i];
        if (!(cost < l->buckets->radius[member]))
            continue;
        if (l->storage.size)
            insert(l, member, leaves->nodes, i);
        else if (cost > l->last[member])
            l->last[member] = cost;
        l->found[member]++;
    }
}

static sbs_members missing_a_counter_hypothesis(const sbs_group* g)
{
    sbs_members missing = 0;
    for (int first = 0; first < g->count; first += LANES) {
        vf worst = { 0 };
        for (const sbs_level* level = g->plan->level; level < g->plan->level + g->plan->levels;
             level++)
            for (int bit = 0; bit < level->bits; bit++)
                worst = v_max(worst, row(g->counter_cost + first, sbs_first_path_bit(level) + bit,
                                         GROUP_STRIDE));
        missing |= members_of(v_at_most(v_all(INFINITY), worst), first);
    }
    return missing;
}

/* How far above the best leaf the list may reach. Without max_cost, the clip hides its end. */
static float widest_shell(const list* l, int member)
{
    const sbs_group* g = l->buckets->group;
    if (isinf(g->settings->max_cost))
        return l->clip[member];
    const float noise = g->qr[g->plan->layout.noise * GROUP_STRIDE + member];
    return (float)g->settings->max_cost * noise - g->residual[member] - g->best_cost[member];
}

/* Records what a finished shell has proved, and says whether that is all. */
static bool conclude(const list* l, int member, float shell)
{
    sbs_group* g = l->buckets->group;
    const float clip = l->clip[member];
    const bool full = l->storage.size && l->found[member] >= l->storage.size;
    const bool ends_with_last = full || isfinite(g->settings->max_cost);
    const float proved = ends_with_last ? l->last[member] - g->best_cost[member] : shell;
    g->proved_margin[member] = proved;
    g->proved_to_clip |= (sbs_members)(proved >= clip) << member;
    return full || proved >= clip || !(shell < widest_shell(l, member));
}

/* Equation (20): moves the counter costs of a word's bits to where max-log gives the log-MAP value.
 */
static void weigh_word(const list* l, uint32_t member, int word)
{
    const sbs_group* g = l->buckets->group;
    const sbs_plan* plan = g->plan;
    const int listed = l->found[member] < l->storage.size ? l->found[member] : l->storage.size;
    const int width = plan->word_bits[word];
    const float best = g->best_cost[member],
                noise = g->qr[plan->layout.noise * GROUP_STRIDE + member];
    const float rounding = sbs_group_rounding(g, (int)member)[0];
    const uint32_t best_path = g->best_path[word * GROUP_STRIDE + member];
    const float unlisted = g->proved_to_clip >> member & 1 ? INFINITY : g->proved_margin[member];
    sbs_bit_evidence bits[32];
    for (int b = 0; b < width; b++)
        bits[b] = (sbs_bit_evidence){ .gap = unlisted / noise };

    for (int i = listed - 1; i >= 0; i--) {
        const float excess = costs_of(l, member)[i] - best;
        const double gap = excess > rounding ? (double)excess / noise : 0, weight = exp(-gap);
        const uint32_t path = paths_of(l, member, word)[i] ^ best_path;
        const uint32_t flips = path_code(plan, u_all(path), word)[0];
        for (int b = 0; b < width; b++) {
            bits[b].weight[flips >> b & 1] += weight;
            bits[b].gap = flips >> b & 1 ? gap : bits[b].gap;
        }
    }
    for (int b = 0; b < width; b++)
        g->counter_cost[(32 * word + b) * GROUP_STRIDE + member] =
            best + (float)(noise * sbs_llr_magnitude(bits[b]));
}

static void weigh_list(const list* l, uint32_t member)
{
    sbs_group* g = l->buckets->group;
    for (int word = 0; word < g->plan->words; word++)
        weigh_word(l, member, word);
    g->proved_to_clip |= 1U << member;
}

/* How far beyond the clip a point can lie and still move a log-MAP LLR by 0.002. */
static vf log_map_reach(const list* l, int first)
{
    const sbs_group* g = l->buckets->group;
    return sbs_group_noise(g, first) * (logf((float)l->storage.size) + 6.3F);
}

void sbs_search_list(sbs_buckets* b, const sbs_list_storage* storage)
{
    sbs_group* g = b->group;
    list l = { .buckets = b, .storage = *storage };
    const bool log_map = storage->words > 0;
    sbs_counter_costs_reset(g);

    float shell[GROUP];
    for (int first = 0; first < g->count; first += LANES) {
        v_store(shell + first, sbs_first_shell(g, first));
        v_store(l.clip + first,
                sbs_group_clip(g, first) + (log_map ? log_map_reach(&l, first) : v_all(0)));
    }
    for (int member = 0; member < g->count; member++)
        costs_of(&l, (uint32_t)member)[-1] = -INFINITY;
    for (sbs_members searching = sbs_group_members(g); searching;) {
        for (sbs_members left = searching; left; left &= left - 1) {
            const int member = __builtin_ctz(left);
            const float widest = widest_shell(&l, member);
            shell[member] = shell[member] < widest ? shell[member] : widest;
            b->radius[member] = g->best_cost[member] + shell[member];
            l.found[member] = 0;
            l.last[member] = g->best_cost[member];
        }
        searching =
            sbs_sweep(b, searching, SBS_PRUNE_BY_RADIUS, (sbs_collector){ list_leaves, NULL, &l });
        sbs_counter_costs_publish(g);
        for (sbs_members left = searching; left; left &= left - 1) {
            const int member = __builtin_ctz(left);
            searching &= ~((sbs_members)conclude(&l, member, shell[member]) << member);
            shell[member] *= 2;
        }
        if (!log_map)
            searching &= missing_a_counter_hypothesis(g);
    }
    for (sbs_members left = log_map ? sbs_group_members(g) : 0; left; left &= left - 1)
        if (l.found[__builtin_ctz(left)] > 1)
            weigh_list(&l, (uint32_t)__builtin_ctz(left));
}
