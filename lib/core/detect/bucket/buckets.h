/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The bucketed stack: one sweep visits every leaf of a group that lies inside its member's bounds.
 *
 * The nodes that wait for the same level share a bucket, whichever members they belong to. They are
 * stored by field, one node to a lane: cost[n] and path[word][n]. A sweep expands the buckets from
 * the root down, and hands the leaves to a collector. A bucket that fills up on the way is drained
 * to the leaves before more goes in, so memory is fixed and no node is dropped.
 *
 * Invariants: a cost never falls on the way down, and during a sweep a bound never rises. So a node
 * that is pruned has no leaf that is wanted, and a stale bound costs only time. */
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
    /* When pruning by bit: the largest bit_bound among the bits that the node has flipped. */
    float flipped_bound[SBS_BUCKET_CAPACITY];
    float centre[2][SBS_BUCKET_CAPACITY]; /* of its children, once an expansion has looked ahead */
    uint32_t path[][SBS_BUCKET_CAPACITY];
} sbs_nodes;

static inline uint32_t sbs_member_of(const sbs_nodes* nodes, int n)
{
    return nodes->path[0][n] >> SBS_MEMBER_SHIFT;
}

typedef struct {
    sbs_nodes* nodes;
    int count;
} sbs_bucket;

/* Which nodes a sweep keeps. */
typedef enum {
    /* Those that cost less than `radius`. */
    SBS_PRUNE_BY_RADIUS,
    /* The same, but of sibling leaves it may keep only the cheapest. */
    SBS_PRUNE_TO_BEST,
    /* The same, but of sibling leaves it may keep only the cheapest with each rank of each axis. */
    SBS_PRUNE_TO_COUNTER_HYPOTHESES,
    /* Those that could lead to a better counter-hypothesis. They cost less than the `bit_bound` of
     * a bit in which they differ from the best leaf, or than the `undecided_bound` of the levels
     * below them. It thins sibling leaves as SBS_PRUNE_TO_COUNTER_HYPOTHESES does. */
    SBS_PRUNE_BY_BIT,
} sbs_pruning;

typedef struct {
    /* Takes a batch of leaves, which were inside the bounds when they were made. */
    void (*take)(void* context, const sbs_bucket* leaves);
    /* Follows `take` when a full bucket has interrupted the sweep, and may lower the bounds. Or
     * NULL. */
    void (*tighten)(void* context);
    void* context;
} sbs_collector;

typedef struct {
    sbs_group* group;
    sbs_bucket bucket[SBS_MAX_LEVELS + 1]; /* by the number of levels still to decide */

    /* The bounds are costs, in rows as the group's are. A search sets those that it prunes by. */
    float* radius;
    /* [path bit]: how far above the bit's base the search looks for its counter-hypothesis. Priors
     * can make it negative. Minus infinity once the bit is settled. */
    float* bit_shell;
    float*
        bit_bound; /* [path bit]: a leaf that flips the bit is wanted if it costs less than this */
    /* [k]: a node with the k lowest levels still to decide is wanted for one of their bits if it
     * costs less than this: the largest of their bit_bound, less what the prior will charge for the
     * flip. Minus infinity if none of them is open. */
    float* undecided_bound;

    /* During a sweep. */
    sbs_pruning pruning;
    const sbs_collector* collector;
    bool refreshes; /* the flipped_bound of waiting nodes: see dead_streams.h */

    /* Counting nodes for each member is slow. So the group's first `unmetered` are counted only in
     * total, and after that each member may take `metered` more. The two add up to max_nodes. */
    int64_t nodes, unmetered, metered, next_poll;
    int64_t spent[GROUP]; /* of `metered` */
    int layered_nodes;    /* what seeds cost for a member */
    double budget;
    bool halted; /* by the budget or the caller */
} sbs_buckets;

bool sbs_buckets_init(sbs_buckets* b, sbs_group* group);
void sbs_buckets_free(sbs_buckets* b);

/* Starts on a new group, which may spend `budget` nodes in all. */
void sbs_buckets_begin(sbs_buckets* b, double budget);
/* Sweeps the given members, and returns those that no limit on nodes has stopped. */
sbs_members sbs_sweep(sbs_buckets* b, sbs_members members, sbs_pruning pruning,
                      sbs_collector collector);

/* Between buckets.kernel.c and expand.kernel.c. */
/* Decides this level for the bucket that waits for it. */
void sbs_expand(sbs_buckets* b, int level);
/* Empties a bucket and all below it. The two recurse, with about 25 kB of stack for each level. */
void sbs_drain(sbs_buckets* b, int first);

#endif
