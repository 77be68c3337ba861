/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detect/bucket/buckets.h"

#include "detect/bucket/dead_streams.h"
#include "detect/fixed/layered/window.h"

enum { NODES_BETWEEN_POLLS = 1 << 15 };

bool sbs_buckets_init(sbs_buckets* b, sbs_group* group)
{
    const sbs_plan* plan = group->plan;
    const size_t bound_rows = 1 + 2 * (size_t)plan->path_bits + (size_t)plan->levels + 1;
    const size_t bucket_bytes =
        sizeof(sbs_nodes) + (size_t)plan->words * sizeof(uint32_t[SBS_BUCKET_CAPACITY]);
    char* nodes = v_calloc((size_t)plan->levels + 1, bucket_bytes);
    b->group = group;
    b->layered_nodes = sbs_layered_nodes(plan->link, group->settings);
    b->bucket[0].nodes = (sbs_nodes*)nodes;
    b->radius = v_calloc(bound_rows * GROUP_STRIDE, sizeof(float));
    if (!nodes || !b->radius)
        return false;
    b->bit_bound = b->radius + GROUP_STRIDE;
    b->bit_shell = b->bit_bound + plan->path_bits * GROUP_STRIDE;
    b->undecided_bound = b->bit_shell + plan->path_bits * GROUP_STRIDE;
    for (int k = 1; k <= plan->levels; k++)
        b->bucket[k].nodes = (sbs_nodes*)(nodes + (size_t)k * bucket_bytes);
    return true;
}

void sbs_buckets_free(sbs_buckets* b)
{
    free(b->bucket[0].nodes);
    free(b->radius);
}

void sbs_buckets_begin(sbs_buckets* b, double budget)
{
    const sbs_group* g = b->group;
    const int64_t after_babai = g->settings->max_nodes - g->chunk->reserve - g->plan->levels;
    b->unmetered = after_babai / 16;
    b->metered = after_babai - b->unmetered;
    memset(b->spent, 0, sizeof b->spent);
    b->nodes = 0;
    b->next_poll = NODES_BETWEEN_POLLS;
    b->budget = budget;
    b->halted = budget <= 0;
    b->refreshes = false;
}

/* Charges each node to its member, and takes out those that it cannot pay for. */
static void meter(sbs_buckets* b, sbs_bucket* bucket)
{
    for (int first = 0, end = 0; first < bucket->count; first = end) {
        const uint32_t member = sbs_member_of(bucket->nodes, first); /* they come in long runs */
        while (end < bucket->count && sbs_member_of(bucket->nodes, end) == member)
            end++;
        const int64_t left = b->metered > b->spent[member] ? b->metered - b->spent[member] : 0;
        const int paid = end - first < left ? end - first : (int)left;
        b->spent[member] += paid;
        b->nodes += paid;
        for (int i = first + paid; i < end; i++) {
            b->group->cut |= 1U << member;
            bucket->nodes->cost[i] = INFINITY;
        }
    }
}

static void account(sbs_buckets* b, sbs_bucket* bucket)
{
    if (b->nodes + bucket->count <= b->unmetered)
        b->nodes += bucket->count;
    else
        meter(b, bucket);
    b->halted |= (double)b->nodes > b->budget;
    if (b->nodes >= b->next_poll) {
        b->next_poll += NODES_BETWEEN_POLLS;
        b->halted |= sbs_chunk_cancelled(b->group->chunk);
    }
}

static void collect(sbs_buckets* b, bool interrupting)
{
    const sbs_collector* collector = b->collector;
    collector->take(collector->context, &b->bucket[0]);
    if (interrupting && collector->tighten)
        collector->tighten(collector->context);
}

void sbs_drain(sbs_buckets* b, int first)
{
    const int roots = b->group->plan->levels;
    for (int k = first; k >= 0 && b->bucket[k].count > 0; k--) {
        sbs_bucket* bucket = &b->bucket[k];
        if (k < roots && !b->halted)
            account(b, bucket);
        if (b->refreshes && k > 0)
            sbs_refresh_bucket(b, k);
        if (k == 0)
            collect(b, first < roots);
        else if (!b->halted)
            sbs_expand(b, k - 1);
        bucket->count = 0;
    }
}

sbs_members sbs_sweep(sbs_buckets* b, sbs_members members, sbs_pruning pruning,
                      sbs_collector collector)
{
    sbs_group* g = b->group;
    sbs_bucket* roots = &b->bucket[g->plan->levels];
    for (int first = 0; first < g->count; first += LANES) {
        const vm chosen = lanes_of(members, first);
        v_store(roots->nodes->cost + first, v_all(0));
        v_store(roots->nodes->flipped_bound + first, v_all(-INFINITY));
        u_pack(roots->nodes->path[0] + roots->count, chosen,
               (u_lane() + (uint32_t)first) << SBS_MEMBER_SHIFT);
        roots->count += m_count(chosen);
    }
    b->pruning = pruning;
    b->collector = &collector;
    sbs_drain(b, g->plan->levels);
    b->collector = NULL;
    if (b->halted)
        g->cut |= members;
    return members & ~g->cut;
}
