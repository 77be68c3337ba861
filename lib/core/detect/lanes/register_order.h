/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Visits a chunk's registers so that those with the same channels follow each other. Their factors
 * are then selected once, and are still in the processor's cache when they are used again.
 *
 * While a set of channels holds, the lanes' carriers repeat with a period that is the least common
 * multiple of the carriers and LANES. A span is the registers that lie wholly under one set. Each
 * register of its first period leads those at whole periods after it. */
#ifndef SBS_DETECT_LANES_REGISTER_ORDER_H
#define SBS_DETECT_LANES_REGISTER_ORDER_H

#include "detect/lanes/factor_cache.h"
#include "detect/lanes/input.h"

enum { NEAR_BYTES = 128 << 10 }; /* of factors, which any second-level cache holds */

/* All numbers are vectors, and places count from the chunk's start. */
typedef struct {
    sbs_factor_cache* cache;
    int period; /* SBS_MAX_CHUNK if nothing repeats */
    int span_start, span_end, leader;
    int first;         /* of the present register */
    const vf* factors; /* the leader's, or NULL until they are asked for */
} sbs_register_order;

/* Stands before the first register of the chunk that the cache has begun. */
static inline sbs_register_order sbs_register_order_of(sbs_factor_cache* cache)
{
    const sbs_job* job = cache->chunk->job;
    const size_t carriers = sbs_job_set_size(job);
    size_t period = carriers;
    while (period % LANES)
        period *= 2;
    /* Whole registers of carriers need no selection, and in order the input streams in faster. */
    const bool at_hand = period == carriers &&
                         carriers / LANES * (size_t)cache->source.size * sizeof(vf) <= NEAR_BYTES;
    const bool repeats = !at_hand && carriers > 1 && period < cache->chunk->count &&
                         2 * period <= job->batch.hold * carriers;
    return (sbs_register_order){ .cache = cache, .period = repeats ? (int)period : SBS_MAX_CHUNK };
}

/* A register that two sets share, or that the chunk does not fill, is a span by itself. */
static inline int sbs_span_end(const sbs_register_order* order)
{
    const sbs_chunk* chunk = order->cache->chunk;
    if (order->period == SBS_MAX_CHUNK)
        return (int)chunk->count;
    const size_t start = (size_t)order->span_start;
    const size_t in_set = chunk->job->batch.hold * chunk->job->batch.carriers;
    const size_t left_in_set = in_set - (chunk->first + start) % in_set;
    const size_t left = left_in_set < chunk->count - start ? left_in_set : chunk->count - start;
    return (int)(start + (left < LANES ? LANES : left / LANES * LANES));
}

/* Moves on. Returns false after the last register. */
INLINE bool sbs_next_register(sbs_register_order* order)
{
    order->first += order->period;
    if (order->first < order->span_end)
        return true;
    order->leader += LANES;
    if (order->leader >= order->span_end || order->leader >= order->span_start + order->period) {
        if (order->span_end >= (int)order->cache->chunk->count)
            return false;
        order->leader = order->span_start = order->span_end;
        order->span_end = sbs_span_end(order);
    }
    order->first = order->leader;
    order->factors = NULL;
    return true;
}

INLINE const vf* sbs_register_factors(sbs_register_order* order)
{
    if (!order->factors)
        order->factors = sbs_factors_at(order->cache, order->leader,
                                        sbs_lanes_from(order->cache->chunk, order->leader));
    return order->factors;
}

#endif
