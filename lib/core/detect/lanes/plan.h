/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The shape of the tree, and where its numbers are kept. It is the same for every vector.
 *
 * Each column of the channel sends origin + step * u, where u is a pair of ranks on a grid, or a
 * point. Take the origins out of y and the steps into H, sort the columns, and factor H = Q R. Then
 *
 *     |y - H u|^2 = residual + sum over k of  gain_k |centre_k - u_k|^2,
 *     centre_k    = target_k - sum over j > k of  coupling_kj u_j,
 *
 *     gain_k = r_kk^2,   coupling_kj = r_kj / r_kk,   target_k = (Q^H y)_k / r_kk.
 *
 * Level k decides u_k, given the levels above it: the root is the last level, and level 0 makes the
 * leaves. A node's cost is its partial distance, the sum of the terms decided so far.
 *
 * A node's path holds the positions chosen so far, packed into 32-bit words, root first. "Path bit"
 * 32 w + i is bit i of word w. A path's code has each grid's ranks in Gray code, so that each of
 * its bits is one of the sent bits, or its inverse.
 *
 * Sorting moves columns between levels, differently in each lane, but only between levels that are
 * alike. So a level's shape is also that of the column with the same number. */
#ifndef SBS_DETECT_LANES_PLAN_H
#define SBS_DETECT_LANES_PLAN_H

#include "model/link.h"

#include <math.h>

enum {
    SBS_MAX_LEVELS = SBSTACK_MAX_DIMENSIONS,
    SBS_MAX_BITS = SBS_MAX_SYMBOLS * SBS_MAX_LABEL_BITS,
    SBS_MAX_AXIS_BITS = 6,
    SBS_MAX_WORDS = SBS_MAX_SYMBOLS / 2, /* of a path */
    SBS_MAX_PATH_BITS = 32 * SBS_MAX_WORDS,
    SBS_MEMBER_SHIFT = 27, /* from here up, a path's first word names its vector */
    SBS_UNPACKED_BYTES = 16,
    SBS_MIN_TABLE = 32,            /* a short table is read as whole registers */
    SBS_MAX_NIBBLES = 16 * 32 / 4, /* in the widest register */
};

/* What the tree needs of a constellation, by position. On a grid a position is
 * rank_i << axis_bits[1] | rank_q and its value is rank_i + I * rank_q. Otherwise it is the label.
 */
typedef struct {
    uint16_t* label;
    uint8_t (*unpacked)[SBS_UNPACKED_BYTES]; /* the label's bits, one to a byte */
    uint32_t* reversed;                      /* the label with its top bit lowest */
    float *re, *im;                          /* off the grid: the points, at unit energy */
    float* slack;                            /* off the grid: the largest |x|^2 less this one's */
} sbs_positions;

typedef struct {
    /* As a level. */
    bool grid;
    int axis_bits[2], bits;
    float top[2];                         /* the highest rank on each axis */
    int word, shift;                      /* of its position in a path */
    uint32_t rank_shift[2], rank_mask[2]; /* of each axis in that word */
    int alike_begin, alike_end;           /* the levels that it may swap columns with */
    float energy;                         /* the variance of its values */
    float mean[2], variance[2];           /* of its values, on each axis */
    float squared_spacing;                /* of neighbouring values, roughly if off the grid */
    float workable_noise;                 /* for regularising, relative to a column's power */
    const sbs_positions* positions;

    /* As a column: it sends origin + step * u. */
    int input; /* in the equivalent channel */
    int symbol;
    int symbol_shift; /* of its position in the symbol's */
    float step;
    sbstack_complex origin, mean_sent;
    /* Bit b of a position's code is output bit output_bit[b], inverted if sign[b] is a sign bit. */
    int output_bit[SBS_MAX_LABEL_BITS];
    uint32_t sign[SBS_MAX_LABEL_BITS];
} sbs_level;

/* All that is known of a register of channels is one array, `qr`, with a register for each number.
 * It starts with gain[level] and the couplings. These are the indices of the rest. */
enum { SBS_GAIN = 0 };
typedef struct {
    int noise; /* its variance, in units of cost */
    /* A direct plan has neither of the next two. */
    int permutation;    /* [column]: the first path bit of the level that it went to */
    int regularisation; /* the regulariser's weight, as a noise variance */
    int searched;       /* the search needs the numbers before this one */
    int offset;         /* [level], complex: target = offset + filter * y */
    int filter;         /* [level][row], complex */
    int residual; /* [row][row], complex, for max_cost: gives the part of y that no x explains */
    int size;
} sbs_qr_layout;

typedef struct {
    const sbs_link* link;
    int levels, words;
    bool all_grids;
    bool regularised;  /* as in MMSE: see problem.h */
    bool trusts_noise; /* it is more than a hint */
    int path_bits;     /* every path bit is below this */
    /* A split plan has a column for each axis, and conj(y) as extra rows, so that all its products
     * of columns are real. A code that uses conj(x) needs that. */
    bool split;
    int rows, columns; /* a column is a level, but for the two axes of a split symbol plan's */
    /* One or two grids need no search for their LLRs. */
    bool direct;
    int direct_nodes;
    int word_bits[SBS_MAX_WORDS];      /* in use */
    uint32_t gray_mask[SBS_MAX_WORDS]; /* a path's code is path ^ (path >> 1 & gray_mask) */
    /* For each four bits of output, 32 * their vector + their first bit in it. */
    uint32_t nibble_source[SBS_MAX_NIBBLES];
    uint32_t unpacked_nibble[SBS_MIN_TABLE]; /* a number's four lowest bits, one to a byte */
    sbs_qr_layout layout;
    sbs_level level[SBS_MAX_LEVELS];
    sbs_positions positions[SBS_MAX_SYMBOLS]; /* as link->distinct */
} sbs_plan;

typedef enum {
    SBS_PLAN_POINTS, /* hard decisions without priors: the labels do not matter */
    SBS_PLAN_BITS,   /* LLRs or priors: a grid must have Gray labels to be searched as one */
    SBS_PLAN_DIRECT, /* as SBS_PLAN_BITS, if sbs_plan_direct_nodes allows */
    SBS_SEARCH_PLANS,
    /* For the fixed-cost methods: a level for each symbol, and only a filter in the layout. It is
     * also split where a symbol's axes differ in variance, as in BPSK. */
    SBS_PLAN_SYMBOLS = SBS_SEARCH_PLANS,
} sbs_plan_kind;

/* Whether plans for bits take this constellation as a grid. */
bool sbs_is_gray_grid(const sbs_alphabet* alphabet);
/* Whether the link has a plan for a search: only Gray grids can be split into axes. */
bool sbs_plan_exists(const sbs_link* link);
/* The nodes that LLRs without a search cost, or 0 if the link is too large for that. */
int sbs_plan_direct_nodes(const sbs_link* link);
/* Whether the settings want those LLRs, and allow that many nodes. */
bool sbs_plan_is_direct(const sbs_link* link, const sbs_settings* settings);

/* False when out of memory; the plan must be freed either way. */
bool sbs_plan_init(sbs_plan* plan, const sbs_link* link, const sbs_settings* settings,
                   sbs_plan_kind kind);
void sbs_plan_free(sbs_plan* plan);

static inline bool sbs_settings_want_list(const sbs_settings* settings)
{
    return settings->list_size > 0 || isfinite(settings->max_cost);
}

static inline int sbs_axis_of_column(const sbs_plan* plan, int column)
{
    return plan->columns > plan->levels ? column % 2 : 0;
}

static inline const sbs_level* sbs_level_of_column(const sbs_plan* plan, int column)
{
    return &plan->level[plan->columns > plan->levels ? column / 2 : column];
}

/* Where `qr` has coupling[level][above], which is complex. */
static inline int sbs_coupling_at(int levels, int level, int above)
{
    return levels + level * (2 * levels - level - 3) + 2 * (above - 1);
}

static inline int sbs_first_path_bit(const sbs_level* level)
{
    return level->word * 32 + level->shift;
}

#endif
