/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The checked values behind sbstack_options. docs/options.md says what each one means. */
#ifndef SBS_BASE_OPTIONS_H
#define SBS_BASE_OPTIONS_H

#include "base/pool.h"

#include <sbstack/options.h>

typedef enum {
    SBS_ALGORITHM_AUTO,
    SBS_ALGORITHM_LAYERED,
    SBS_ALGORITHM_EP,
    SBS_ALGORITHM_SB_STACK,
    SBS_ALGORITHM_EXHAUSTIVE,
    SBS_ALGORITHM_ZF,
    SBS_ALGORITHM_ZF_DFE,
    SBS_ALGORITHM_MMSE,
    SBS_ALGORITHM_MMSE_DFE,
    SBS_ALGORITHM_SPHERE,
    SBS_ALGORITHM_SCHNORR_EUCHNER,
    SBS_ALGORITHM_FANO,
    SBS_ALGORITHM_STACK,
    SBS_ALGORITHM_K_STACK,
    SBS_ALGORITHM_K_BEST,
    SBS_ALGORITHM_LIST_SPHERE,
    SBS_ALGORITHM_UNCONSTRAINED_LIST_SPHERE,
    SBS_ALGORITHM_SHIFTED_SPHERE,
} sbs_algorithm;

/* The linear filters, with or without decision feedback. */
static inline bool sbs_is_linear(int algorithm)
{
    return algorithm >= SBS_ALGORITHM_ZF && algorithm <= SBS_ALGORITHM_MMSE_DFE;
}

extern const char* const sbs_algorithm_names[]; /* indexed by sbs_algorithm, ends with NULL */

typedef enum { SBS_ORDER_SORTED, SBS_ORDER_NATURAL } sbs_ordering;
typedef enum {
    SBS_RADIUS_AUTO,
    SBS_RADIUS_NOISE,  /* equation (15) of the paper */
    SBS_RADIUS_FADING, /* equation (16) */
    SBS_RADIUS_FIXED,
} sbs_radius_rule;
typedef enum { SBS_MAX_LOG, SBS_LOG_MAP } sbs_llr_rule;
typedef enum { SBS_REGULARISE_AUTO, SBS_REGULARISE_ON, SBS_REGULARISE_OFF } sbs_regularise;

typedef enum {
    SBS_CODE_NONE,
    SBS_CODE_GOLDEN,
    SBS_CODE_TAST,
    SBS_CODE_PERFECT,
    SBS_CODE_ALAMOUTI
} sbs_named_code;

/* Plain data, so that a detector can keep a copy. */
typedef struct {
    int algorithm;  /* sbs_algorithm */
    int simd;       /* sbs_isa */
    int llr_rule;   /* sbs_llr_rule */
    int regularise; /* sbs_regularise */
    int threads;
    int list_size;
    int64_t max_nodes;
    double node_budget; /* mean nodes a vector; 0 for no budget */
    double llr_clip, llr_scale;
    double max_cost; /* infinity for none */
    double bias;
    double tx_evm;
    int root_points; /* of SBS_ALGORITHM_LAYERED; 0 to choose by the link */
    int passes;      /* of SBS_ALGORITHM_EP */

    /* These steer the counted algorithms only. */
    int ordering;          /* sbs_ordering */
    int radius_rule;       /* sbs_radius_rule */
    double squared_radius; /* of SBS_RADIUS_FIXED, in units of the noise variance */
    double fano_step;      /* in units of the noise variance */
    int stack_width;       /* the K of k-stack and k-best */

    /* No option sets these. They tune the layered detector where a search uses it. */
    double mmse_weight; /* of soft MMSE in its LLRs: see detect/limited.c */
    bool window_only;   /* it estimates nothing for the points outside the roots' windows */

    int reduce; /* whether a lattice's basis is reduced first */
} sbs_settings;

struct sbstack_options {
    sbs_settings settings;
    bool max_nodes_given; /* lattices have a default of their own */
    /* The code as given: a name, or matrices, or neither. */
    const char* code_name;
    sbstack_complex *code_linear, *code_conjugate;
    size_t code_rows, code_symbols;
    sbs_pool* pool; /* shared by the objects made from these options, or NULL */
};

extern const sbstack_options sbs_default_options;

/* SBS_CODE_NONE, with a message, if no space-time code has this name. */
sbs_named_code sbs_find_code(const char* name, sbstack_error* error);
void sbs_options_clear_code(sbstack_options* options);

#endif
