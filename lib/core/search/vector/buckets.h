/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The bucketed stack: one sweep visits every leaf of a group that lies inside its vector's bounds.
 *
 * The tree is taken a step at a time: one axis of a grid, or one whole symbol off the grid. The
 * nodes that wait for a step share a bucket, whichever vectors they belong to. A bucket that fills
 * up is searched to the leaves before more goes in, so memory is fixed and no node is dropped. */
#ifndef SBS_VECTOR_BUCKETS_H
#define SBS_VECTOR_BUCKETS_H

#include "search/vector/group.h"

enum { SBS_MAX_STEPS = 2 * SBS_MAX_LEVELS };

typedef struct {
    int count;
    float* cost;
    float* centre; /* of the second axis, between a level's two steps */
    float* bound;  /* the largest bit bound among the bits that the node has flipped */
    float* path;   /* [word][capacity] */
} sbs_bucket;

typedef enum { SBS_FIRST_AXIS, SBS_SECOND_AXIS, SBS_WHOLE_POINT } sbs_step_kind;

typedef struct {
    sbs_step_kind kind;
    int level;
    int word, shift, bits; /* what it adds to a path */
} sbs_step;

typedef struct sbs_buckets sbs_buckets;
struct sbs_buckets {
    sbs_group* group;
    int steps, capacity;
    sbs_step step[SBS_MAX_STEPS];
    sbs_bucket bucket[SBS_MAX_STEPS + 1]; /* the last holds leaves */

    /* The bounds, in rows of SLOTS. Either every node must cost less than `radius`, or, `by_bit`,
     * it must cost less than the bound of a bit that it has flipped or can still flip. */
    bool by_bit;
    float* radius;
    float* bit_bound;  /* [place] */
    float* open_bound; /* [step]: the largest bit bound from this step on */
    bool best_only;    /* of sibling leaves, only the cheapest matters */

    /* Takes leaves that were inside the bounds, and may tighten the bounds. */
    void (*collect)(void* context, const sbs_bucket* leaves);
    void* context;

    /* The nodes of the whole group. Once they pass `unmetered`, each vector may take `metered`. */
    int64_t nodes, unmetered, metered, next_poll;
    int64_t spent[GROUP];
    double budget;
    bool halted; /* by the budget or the caller */
};

#define sbs_buckets_init SBS_KERNEL(sbs_buckets_init)
#define sbs_buckets_free SBS_KERNEL(sbs_buckets_free)
#define sbs_buckets_begin SBS_KERNEL(sbs_buckets_begin)
#define sbs_sweep SBS_KERNEL(sbs_sweep)
#define sbs_expand SBS_KERNEL(sbs_expand)
#define sbs_drain SBS_KERNEL(sbs_drain)

bool sbs_buckets_init(sbs_buckets* b, sbs_group* group);
void sbs_buckets_free(sbs_buckets* b);

/* Starts on a new group, which may spend `budget` nodes in all. */
void sbs_buckets_begin(sbs_buckets* b, double budget);
/* Sweeps the given vectors, and returns those that were not cut short. */
sbs_slot_set sbs_sweep(sbs_buckets* b, sbs_slot_set vectors);

/* Between buckets.kernel.c and expand.kernel.c. */
enum { SBS_BUCKET_FULL = 256 };
void sbs_expand(sbs_buckets* b, int step); /* puts the children of a bucket in the next */
void sbs_drain(sbs_buckets* b, int step);  /* empties a bucket and all after it */

#endif
