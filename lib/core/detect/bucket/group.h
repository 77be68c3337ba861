/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The vectors that are searched together, called the group's members. There are few enough that a
 * node finds its own member's numbers with one permutation instead of a gather.
 *
 * Every array is made of rows of GROUP_STRIDE entries: a row for each number, and a column for each
 * member. Costs are the partial distances of lanes/plan.h, with the symbols' own costs of
 * lanes/problem.h. The searches start from the Babai point, and fill in "what is known". */
#ifndef SBS_DETECT_BUCKET_GROUP_H
#define SBS_DETECT_BUCKET_GROUP_H

#include "detect/job.h"
#include "detect/lanes/problem.h"

enum {
    GROUP = TABLE,
    GROUP_STRIDE = GROUP + LANES, /* with room for what v_pack spills */
};

typedef uint32_t sbs_members; /* a set, with bit m for member m */

typedef struct {
    const sbs_plan* plan;
    const sbs_settings* settings;
    const sbs_chunk* chunk;
    bool has_prior;
    int count;
    size_t channel;   /* whose factors `qr` already holds, or SBS_NO_CHANNEL */
    int channel_from; /* this member on */

    /* The problems, as in sbs_problems. */
    float *qr, *target, *prior;
    float* residual;  /* the cost that all leaves share, if max_cost needs it */
    uint32_t* vector; /* counted from the chunk's start */
    sbs_members erased;

    /* What is known of the maximum-likelihood leaf. */
    float* best_cost;       /* of the cheapest leaf so far */
    uint32_t* best_path;    /* [word] */
    float* runner_up_bound; /* no leaf but the Babai point costs less than this */
    sbs_members improved;   /* the search found a better leaf than the Babai point */

    /* What is known of each bit's counter-hypothesis: the cheapest leaf whose code differs from the
     * best leaf's in that bit. A bit's margin, which is its LLR's magnitude in units of cost, is
     *
     *     counter_cost - best_cost - sbs_group_flip_prior.
     *
     * Priors can make it negative. A margin found so far is only an upper bound on the true one. */
    float* counter_cost;    /* [path bit]; infinity until a leaf has flipped the bit */
    float* counter_records; /* see counter_costs.h */
    float* seed_llr;        /* [path bit], if `seeded`: an estimate, in units of cost */
    bool seeded;
    sbs_members proved_to_clip; /* every margin that can show in an LLR has been found */
    /* For the others: their list is complete up to this margin, and their LLRs are capped at it. */
    float* proved_margin;

    sbs_members cut; /* by max_nodes, node_budget or the caller; their results do not count */
} sbs_group;

bool sbs_group_init(sbs_group* g, const sbs_plan* plan, const sbs_settings* settings);
void sbs_group_free(sbs_group* g);

/* A register of problems, with their Babai points. */
typedef struct {
    sbs_problems problems;
    sbs_leaves leaves;
    vf runner_up_bound, residual;
    int first;      /* vector, counted from the chunk's start */
    size_t channel; /* that all lanes share, or SBS_NO_CHANNEL */
} sbs_babai_points;

/* Appends the chosen lanes, for which there must be room. */
void sbs_group_add(sbs_group* g, const sbs_babai_points* babai, vm chosen);

static inline void sbs_group_clear(sbs_group* g)
{
    g->count = 0;
    g->erased = g->improved = g->cut = 0;
    g->seeded = false;
}

/* Those that are still to be searched. */
static inline sbs_members sbs_group_members(const sbs_group* g)
{
    return (sbs_members)((1ULL << g->count) - 1) & ~(g->erased | g->cut);
}

/* The functions below work on the register of members that starts at `first`. */

INLINE vm lanes_of(sbs_members set, int first) { return m_from(set >> first); }
INLINE sbs_members members_of(vm lanes, int first) { return (sbs_members)m_bits(lanes) << first; }

static inline sbs_problems sbs_group_problems(const sbs_group* g, int first)
{
    return (sbs_problems){ g->plan,           g->qr + first,
                           g->target + first, g->has_prior ? g->prior + first : NULL,
                           GROUP_STRIDE,      g->plan->regularised };
}

INLINE vu sbs_group_best_word(const sbs_group* g, int first, int word)
{
    return u_load(g->best_path + word * GROUP_STRIDE + first);
}

static inline void sbs_group_best(const sbs_group* g, int first, sbs_leaves* best)
{
    best->cost = v_load(g->best_cost + first);
    for (int w = 0; w < g->plan->words; w++)
        best->path[w] = sbs_group_best_word(g, first, w);
}

/* The noise variance, which is the cost of one unit of LLR. */
INLINE vf sbs_group_noise(const sbs_group* g, int first)
{
    return row(g->qr + first, g->plan->layout.noise, GROUP_STRIDE);
}

/* Leaves that are no further than this from the best one may differ from it by rounding alone. */
INLINE vf sbs_group_rounding(const sbs_group* g, int first)
{
    return v_load(g->best_cost + first) * 0x1p-20F;
}

/* The largest margin that still shows in an LLR. However small the noise is said to be, that
 * includes the ties: their bits cannot be known. */
INLINE vf sbs_group_clip(const sbs_group* g, int first)
{
    return v_max(sbs_group_noise(g, first) * (float)g->settings->llr_clip,
                 sbs_group_rounding(g, first));
}

/* The lanes in which the best leaf's code has a one in this bit. */
INLINE vm sbs_group_best_bit(const sbs_group* g, int first, int path_bit)
{
    const int word = path_bit / 32;
    return u_has(path_code(g->plan, sbs_group_best_word(g, first, word), word),
                 1U << path_bit % 32);
}

/* How much more a bit's prior charges for flipping it than for keeping the best leaf's value. Costs
 * include that, and an extrinsic LLR must not. */
INLINE vf sbs_group_flip_prior(const sbs_group* g, int first, int path_bit)
{
    if (!g->has_prior)
        return v_all(0);
    const vf prior = row(g->prior + first, path_bit, GROUP_STRIDE);
    return v_select(sbs_group_best_bit(g, first, path_bit), prior, -prior);
}

#endif
