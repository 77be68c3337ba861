/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The decoder's kernels and their memory.
 *
 * Inside, an LLR is a 16-bit count of 1 / SBS_LDPC_NAT nats, and a positive one stands for 0, so
 * that a check holds when the product of its signs is positive. */
#ifndef SBS_FEC_LDPC_LAYERED_H
#define SBS_FEC_LDPC_LAYERED_H

#include "fec/ldpc/schedule.h"
#include "simd/isa.h"

enum {
    SBS_LDPC_NAT = 96,
    SBS_LDPC_MAX_INPUT = 1 << 14, /* half the range: the rest is for what the checks add */
    SBS_LDPC_MAX_MESSAGE = 20 * SBS_LDPC_NAT,
};

/* Every array is aligned for vectors. Those of a word have room for a vector more. */
typedef struct {
    sbs_ldpc_schedule schedule;
    int16_t* channel;    /* the word's input */
    int16_t* posteriors; /* laid out as the schedule says */
    int16_t* messages;   /* from checks to bits */
    int16_t* answers;    /* three vectors for each vector of a layer's checks */
    int16_t* straight;   /* the posteriors as a word */
} sbs_ldpc_state;

typedef struct {
    int lanes;
    /* The factor by which a word's LLRs exceed true ones. `dimension` is the code's, and `logs` is
     * room for a word. */
    double (*estimate_scale)(const float* llrs, size_t count, size_t dimension, int16_t* logs);
    /* Takes a word's LLRs in, and forgets the messages. */
    void (*start)(const sbs_ldpc_state* state, const float* llrs, double scale);
    /* Updates every check once. */
    void (*iterate)(const sbs_ldpc_state* state);
    bool (*checks_hold)(const sbs_ldpc_state* state);
    /* Decides at least the word's first `count` bits. */
    void (*decide)(const sbs_ldpc_state* state, uint8_t* word, size_t count);
    void (*extrinsic)(const sbs_ldpc_state* state, float* word, double scale);
} sbs_ldpc_kernel;

SBS_DECLARE(const sbs_ldpc_kernel, sbs_ldpc_layered);

/* The table's entries, for the kernels of one instruction set. */
double sbs_ldpc_estimate_scale(const float* llrs, size_t count, size_t dimension, int16_t* logs);
void sbs_ldpc_start(const sbs_ldpc_state* state, const float* llrs, double scale);
void sbs_ldpc_decide(const sbs_ldpc_state* state, uint8_t* word, size_t count);
void sbs_ldpc_extrinsic(const sbs_ldpc_state* state, float* word, double scale);

#endif
