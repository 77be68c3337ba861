/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A code's trellis as the vector kernels walk it.
 *
 * A state holds the last `memory` inputs, the newest on top. A code with too few states to fill two
 * vectors gets extra memory that no polynomial taps. Every frame takes frame_bits + memory steps
 * from state 0 to state 0, and what was not sent, an open end included, has LLR 0. */
#ifndef SBS_FEC_TRELLIS_H
#define SBS_FEC_TRELLIS_H

#include "simd/isa.h"

enum {
    SBS_MAX_POLYS = 4,
    SBS_MAX_MEMORY = 8,
    SBS_MAX_STATES = 1 << SBS_MAX_MEMORY,
    SBS_SEGMENT = 64, /* steps between two renormalisations of the path costs */
    SBS_STEPS_BETWEEN_POLLS = 1 << 14,
};

/* The largest LLR magnitude: a segment of them still sums to a finite float. */
#define SBS_SURE_LLR 1e35f

/* The caller's way to end a long frame early. The function may be NULL. */
typedef struct {
    bool (*cancelled)(void* context);
    void* context;
} sbs_cancel;

static inline bool sbs_is_cancelled(sbs_cancel cancel)
{
    return cancel.cancelled && cancel.cancelled(cancel.context);
}

typedef struct {
    sbs_cancel cancel; /* ends a Viterbi search, which then writes no bits */
    int n_polys, memory;
    /* The coded bits, polynomial j in bit j, of the branch into `state` that shifts out `oldest`:
     * label[state << 1 | oldest]. */
    uint8_t label[2 * SBS_MAX_STATES];

    /* For the search from both ends: each state with its bits reversed, its bits as bytes from the
     * lowest on, and the first label of each butterfly, for this code and for its reverse. */
    uint8_t reversed[SBS_MAX_STATES];
    uint8_t unpacked[SBS_MAX_STATES][SBS_MAX_MEMORY];
    int16_t butterfly[2][SBS_MAX_STATES / 2];
} sbs_trellis;

/* The LLRs are [step][poly]. The workspace of the 16-bit kernel is enough for this one. */
typedef struct {
    int min_memory;
    void (*run)(const sbs_trellis* trellis, const float* llrs, size_t steps, void* workspace,
                uint8_t* bits);
} sbs_viterbi_kernel;

/* Takes LLRs that need not be finite. Returns false if the code or the LLRs do not suit it. */
typedef struct {
    size_t (*workspace_bytes)(const sbs_trellis* trellis, size_t steps);
    bool (*run)(const sbs_trellis* trellis, const float* llrs, size_t steps, void* workspace,
                uint8_t* bits);
} sbs_viterbi16_kernel;

/* Unlike the others, this takes one step for each bit, and ends in the state where it began. The
 * limit on its steps keeps a sum of sure LLRs finite. */
enum { SBS_MAX_EXACT_CIRCLE = 512 };
typedef struct {
    void (*run)(const sbs_trellis* trellis, const float* llrs, size_t steps, void* workspace,
                uint8_t* bits);
} sbs_tail_biting_kernel;

/* Replaces the LLRs with extrinsic ones. posterior may be NULL. Returns false if cancelled. */
typedef struct {
    size_t (*workspace_bytes)(const sbs_trellis* trellis, size_t steps);
    bool (*run)(const sbs_trellis* trellis, float* llrs, size_t steps, void* workspace,
                float* posterior, sbs_cancel cancel);
} sbs_bcjr_kernel;

/* An approximation, for codes like (133, 171): 64 states, and two different polynomials that tap
 * both ends and between them. The LLRs need not be finite, and `extrinsic` may replace them.
 * `bits` gets the input of every step. */
typedef struct {
    size_t (*workspace_bytes)(size_t steps, size_t warm_up);
    void (*run)(const sbs_trellis* trellis, const float* llrs, size_t steps, size_t warm_up,
                void* workspace, float* extrinsic, uint8_t* bits);
} sbs_bcjr16_kernel;

SBS_DECLARE(const sbs_viterbi_kernel, sbs_viterbi);
SBS_DECLARE(const sbs_viterbi16_kernel, sbs_viterbi16);
SBS_DECLARE(const sbs_tail_biting_kernel, sbs_tail_biting);
SBS_DECLARE(const sbs_bcjr_kernel, sbs_bcjr);
SBS_DECLARE(const sbs_bcjr16_kernel, sbs_bcjr16);

#endif
