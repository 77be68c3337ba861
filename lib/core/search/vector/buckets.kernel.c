/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "search/vector/buckets.h"

enum { NODES_BETWEEN_POLLS = 1 << 15 };

static void lay_out_steps(sbs_buckets* b, const sbs_plan* plan)
{
    for (int k = plan->levels - 1; k >= 0; k--) {
        const sbs_level* level = &plan->level[k];
        const int low = level->axis_bits[1];
        b->step[b->steps++] = (sbs_step){ level->grid ? SBS_FIRST_AXIS : SBS_WHOLE_POINT, k,
                                          level->word, level->shift + low, level->bits - low };
        if (low)
            b->step[b->steps++] = (sbs_step){ SBS_SECOND_AXIS, k, level->word, level->shift, low };
    }
}

bool sbs_buckets_init(sbs_buckets* b, sbs_group* group)
{
    const sbs_plan* plan = group->plan;
    b->group = group;
    lay_out_steps(b, plan);

    /* A bucket just short of full must take the children of one more register on an axis. */
    int fan_out = 1;
    for (int s = 0; s < b->steps; s++)
        if (b->step[s].kind != SBS_WHOLE_POINT && fan_out < 1 << b->step[s].bits)
            fan_out = 1 << b->step[s].bits;
    b->capacity = SBS_BUCKET_FULL + (fan_out + 1) * LANES;

    const int bound_rows = 1 + plan->places + b->steps + 1, fields = 3 + plan->words;
    b->radius =
        v_allocate((size_t)(bound_rows * SLOTS + (b->steps + 1) * fields * b->capacity) / LANES);
    if (!b->radius)
        return false;
    b->bit_bound = b->radius + SLOTS;
    b->open_bound = b->bit_bound + plan->places * SLOTS;
    float* next = b->radius + bound_rows * SLOTS;
    for (int s = 0; s <= b->steps; s++, next += fields * b->capacity)
        b->bucket[s] = (sbs_bucket){ 0, next, next + b->capacity, next + 2 * b->capacity,
                                     next + 3 * b->capacity };
    return true;
}

void sbs_buckets_free(sbs_buckets* b) { free(b->radius); }

void sbs_buckets_begin(sbs_buckets* b, double budget)
{
    /* Counting for each vector is slow, so it waits until the group could be near the limit. */
    const int64_t after_dive = b->group->settings->max_nodes - b->steps;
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
        const uint32_t slot = bits_of(bucket->path[i]) >> SBS_SLOT_SHIFT;
        if (b->spent[slot] < b->metered) {
            b->spent[slot]++;
            b->nodes++;
        } else {
            b->group->cut |= 1U << slot;
            bucket->cost[i] = INFINITY;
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

void sbs_drain(sbs_buckets* b, int step)
{
    for (; step <= b->steps && b->bucket[step].count > 0; step++) {
        sbs_bucket* bucket = &b->bucket[step];
        if (step > 0 && !b->halted)
            account(b, bucket);
        if (step == b->steps)
            b->collect(b->context, bucket);
        else if (!b->halted)
            sbs_expand(b, step);
        bucket->count = 0;
    }
}

sbs_slot_set sbs_sweep(sbs_buckets* b, sbs_slot_set vectors)
{
    sbs_group* g = b->group;
    sbs_bucket* roots = &b->bucket[0];
    for (int first = 0; first < g->count; first += LANES) {
        const vm chosen = slots_from(vectors, first);
        v_store(roots->cost + first, v_all(0));
        v_store(roots->bound + first, v_all(-INFINITY));
        v_pack(roots->path + roots->count, chosen,
               (vf)((u_lane() + (uint32_t)first) << SBS_SLOT_SHIFT));
        roots->count += m_count(chosen);
    }
    sbs_drain(b, 0);
    if (b->halted)
        g->starved |= vectors;
    return vectors & ~(g->cut | g->starved);
}
