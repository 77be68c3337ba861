/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detect/bucket/buckets.h"

enum { NODES_BETWEEN_POLLS = 1 << 15 };

bool sbs_buckets_init(sbs_buckets* b, sbs_group* group)
{
    const sbs_plan* plan = group->plan;
    const int bounds = (1 + plan->path_bits + plan->levels + 1) * SLOTS;
    const int each = (1 + plan->words) * SBS_BUCKET_CAPACITY;
    b->group = group;
    b->radius = v_calloc((size_t)(bounds + (plan->levels + 1) * each), sizeof(float));
    if (!b->radius)
        return false;
    b->bit_bound = b->radius + SLOTS;
    b->open_bound = b->bit_bound + plan->path_bits * SLOTS;
    for (int k = 0; k <= plan->levels; k++)
        b->bucket[k].nodes = (sbs_nodes*)(b->radius + bounds + k * each);
    return true;
}

void sbs_buckets_free(sbs_buckets* b) { free(b->radius); }

void sbs_buckets_begin(sbs_buckets* b, double budget)
{
    /* Counting for each vector is slow, so it waits until the group could be near the limit. */
    const int64_t after_dive = b->group->settings->max_nodes - b->group->plan->levels;
    b->unmetered = after_dive / 16;
    b->metered = after_dive - b->unmetered;
    memset(b->spent, 0, sizeof b->spent);
    b->nodes = 0;
    b->next_poll = NODES_BETWEEN_POLLS;
    b->budget = budget;
    b->halted = false;
}

/* Charges each node to its vector, and takes out those that it cannot pay for. */
static void meter(sbs_buckets* b, sbs_bucket* bucket)
{
    for (int i = 0; i < bucket->count; i++) {
        const uint32_t slot = bits_of(bucket->nodes->path[0][i]) >> SBS_MEMBER_SHIFT;
        if (b->spent[slot] < b->metered) {
            b->spent[slot]++;
            b->nodes++;
        } else {
            b->group->cut |= 1U << slot;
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

void sbs_drain(sbs_buckets* b, int first)
{
    const int roots = b->group->plan->levels;
    for (int k = first; k >= 0 && b->bucket[k].count > 0; k--) {
        sbs_bucket* bucket = &b->bucket[k];
        if (k < roots && !b->halted)
            account(b, bucket);
        if (k == 0)
            b->collector->collect(b->collector->context, bucket, first < roots);
        else if (!b->halted)
            sbs_expand(b, k - 1);
        bucket->count = 0;
    }
}

sbs_slot_set sbs_sweep(sbs_buckets* b, sbs_slot_set vectors, sbs_collector collector)
{
    sbs_group* g = b->group;
    sbs_bucket* roots = &b->bucket[g->plan->levels];
    for (int first = 0; first < g->count; first += LANES) {
        const vm chosen = slots_from(vectors, first);
        v_store(roots->nodes->cost + first, v_all(0));
        v_pack(roots->nodes->path[0] + roots->count, chosen,
               (vf)((u_lane() + (uint32_t)first) << SBS_MEMBER_SHIFT));
        roots->count += m_count(chosen);
    }
    b->collector = &collector;
    sbs_drain(b, g->plan->levels);
    b->collector = NULL;
    if (b->halted)
        g->starved |= vectors;
    return vectors & ~(g->cut | g->starved);
}
