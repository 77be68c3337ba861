/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The vectors that are searched together. There are few enough that a node finds its vector's
 * numbers with one permutation instead of a gather. */
#ifndef SBS_DETECT_BUCKET_GROUP_H
#define SBS_DETECT_BUCKET_GROUP_H

#include "detect/job.h"
#include "detect/lanes/problem.h"

enum {
    GROUP = TABLE,
    SLOTS = GROUP + LANES, /* floats in a row, with room for what v_pack spills */
};

typedef uint32_t sbs_slot_set;

typedef struct {
    const sbs_plan* plan;
    const sbs_settings* settings;
    const sbs_chunk* chunk;
    bool has_prior;
    int count;
    size_t channel;   /* whose factors the slots already hold, or SBS_NO_CHANNEL */
    int channel_from; /* this slot on */

    /* The problems: rows of SLOTS floats. */
    float *qr, *target, *prior;
    float* residual; /* the cost that all leaves share, if max_cost needs it */
    float* vector;   /* counted from the chunk's start */

    /* What is known of them. */
    float *best, *path; /* the cheapest leaf so far */
    float* passed;      /* no other leaf costs less than this */
    float* rival;       /* [path bit]: the cheapest leaf so far that flips this bit of the best */
    float* folded;      /* [slot][place]: see fold.h */
    float* ceiling;     /* no LLR may be larger than this, in units of cost */
    sbs_slot_set erased;
    sbs_slot_set improved; /* the search found a better leaf than the dive */
    sbs_slot_set cut;      /* ran into max_nodes */
    sbs_slot_set starved;  /* ran out of node budget */
} sbs_group;

bool sbs_group_init(sbs_group* g, const sbs_plan* plan, const sbs_settings* settings);
void sbs_group_free(sbs_group* g);

/* A register of problems that have had their dive. */
typedef struct {
    sbs_problems problems;
    sbs_leaves leaves;
    vf passed, residual;
    int first;      /* vector, counted from the chunk's start */
    size_t channel; /* that all lanes share, or SBS_NO_CHANNEL */
} sbs_arrivals;

/* Appends the chosen lanes, for which there must be room. */
void sbs_group_add(sbs_group* g, const sbs_arrivals* arrivals, vm chosen);

static inline void sbs_group_clear(sbs_group* g)
{
    g->count = 0;
    g->erased = g->improved = g->cut = g->starved = 0;
}

INLINE vm slots_from(sbs_slot_set set, int first) { return m_from(set >> first); }
INLINE sbs_slot_set slots_at(vm where, int first) { return (sbs_slot_set)m_bits(where) << first; }
static inline sbs_slot_set sbs_group_slots(const sbs_group* g)
{
    return (sbs_slot_set)((1ULL << g->count) - 1) & ~g->erased;
}

static inline sbs_problems sbs_group_problems(const sbs_group* g, int first)
{
    return (sbs_problems){
        g->plan, g->qr + first,       g->target + first, g->has_prior ? g->prior + first : NULL,
        SLOTS,   g->plan->regularised
    };
}

static inline void sbs_group_best(const sbs_group* g, int first, sbs_leaves* best)
{
    best->cost = v_load(g->best + first);
    for (int w = 0; w < g->plan->words; w++)
        best->path[w] = (vu)row(g->path + first, w, SLOTS);
}

/* Leaves that are no further than this from the best one may differ from it by rounding alone. */
INLINE vf sbs_group_rounding(const sbs_group* g, int first)
{
    return v_load(g->best + first) * 0x1p-20F;
}

/* How far above the best leaf a rival still shows in an LLR. However small the noise is said to be,
 * that includes the ties: their bits cannot be known. */
INLINE vf sbs_group_clip(const sbs_group* g, int first)
{
    const vf noise = row(g->qr + first, g->plan->layout.noise, SLOTS);
    return v_max(noise * (float)g->settings->llr_clip, sbs_group_rounding(g, first));
}

/* How much more the prior charges for flipping a bit of the best leaf than for keeping it. */
INLINE vf sbs_group_lean(const sbs_group* g, int first, int place, vm is_one)
{
    const vf prior = g->has_prior ? row(g->prior + first, place, SLOTS) : v_all(0);
    return v_select(is_one, prior, -prior);
}

#endif
