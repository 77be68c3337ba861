/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The bucketed stack: one sweep visits every leaf of a group that lies inside its vector's bounds.
 *
 * The nodes that wait for the same level share a bucket, whichever vectors they belong to. A bucket
 * that fills up is searched to the leaves before more goes in, so memory is fixed and no node is
 * dropped. */
#ifndef SBS_DETECT_BUCKET_BUCKETS_H
#define SBS_DETECT_BUCKET_BUCKETS_H

#include "detect/bucket/group.h"

enum {
    SBS_BUCKET_FULL = 512,
    /* A bucket just short of full must take one more row of children from a register of nodes. */
    SBS_BUCKET_CAPACITY = SBS_BUCKET_FULL + ((1 << SBS_MAX_AXIS_BITS) + 1) * LANES,
};

typedef struct {
    float cost[SBS_BUCKET_CAPACITY];
    float path[][SBS_BUCKET_CAPACITY];
} sbs_nodes;

typedef struct {
    sbs_nodes* nodes;
    int count;
} sbs_bucket;

/* Takes leaves that were inside the bounds. If `more` are to come, it may tighten them. */
typedef struct {
    void (*collect)(void* context, const sbs_bucket* leaves, bool more);
    void* context;
} sbs_collector;

typedef struct {
    sbs_group* group;
    sbs_bucket bucket[SBS_MAX_LEVELS + 1]; /* by the number of levels still to decide */

    /* The bounds, in rows of SLOTS. Either every node must cost less than `radius`, or, `by_bit`,
     * it must cost less than the bound of a bit that it has flipped or can still flip. */
    bool by_bit;
    float* radius;
    float* bit_bound;  /* [path bit] */
    float* open_bound; /* [k]: the largest bit bound among the k lowest levels */
    bool best_only;    /* of sibling leaves, only the cheapest matters */

    const sbs_collector* collector; /* during a sweep */

    /* The nodes of the whole group. Once they pass `unmetered`, each vector may take `metered`. */
    int64_t nodes, unmetered, metered, next_poll;
    int64_t spent[GROUP];
    double budget;
    bool halted; /* by the budget or the caller */
} sbs_buckets;

bool sbs_buckets_init(sbs_buckets* b, sbs_group* group);
void sbs_buckets_free(sbs_buckets* b);

/* Starts on a new group, which may spend `budget` nodes in all. */
void sbs_buckets_begin(sbs_buckets* b, double budget);
/* Sweeps the given vectors, and returns those that were not cut short. */
sbs_slot_set sbs_sweep(sbs_buckets* b, sbs_slot_set vectors, sbs_collector collector);

/* Between buckets.kernel.c and expand.kernel.c. */
/* Decides this level for the bucket that waits for it. */
void sbs_expand(sbs_buckets* b, int level);
/* Empties a bucket and all below it. The two recurse, with about 25 kB of stack for each level. */
void sbs_drain(sbs_buckets* b, int first);

#endif
