/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A method of fixed-cost detection. It works on a register of vectors, one to a lane.
 *
 * Its plan has a level for each symbol, and a symbol's value z counts from the constellation's mean
 * in the level's units: on a grid, in steps between neighbours. Costs are in units of the noise
 * variance, as LLRs are. */
#ifndef SBS_DETECT_FIXED_METHOD_H
#define SBS_DETECT_FIXED_METHOD_H

#include "detect/fixed/wiener.h"

typedef struct {
    const vf* factors;  /* of each lane's channel: the filter, then the method's own numbers */
    const vc* filtered; /* [level]: the filter's output */
    /* Priors and LLRs are by output bit, but for a one in the position's code. */
    const vf* prior; /* or NULL */
    vf* llr;         /* extrinsic and not yet clipped; NULL for hard decisions */
    vu* position;    /* [symbol]: the hard decisions */
    const sbs_chunk* chunk;
} sbs_register;

typedef struct {
    /* NULL when out of memory. Sets how many numbers of its own it adds to the factors. */
    void* (*create)(const sbs_plan* plan, const sbs_settings* settings, int* own_factors);
    void (*destroy)(void* state);
    /* For one half of the channels: writes the filter through `wiener`, and then its own numbers.
     */
    void (*factorise)(void* state, sbs_wiener* wiener, vf* factors);
    void (*detect)(void* state, const sbs_register* vectors);
    double noise_floor; /* see sbs_wiener_load */
} sbs_method;

const sbs_method* sbs_mmse_method(void);
const sbs_method* sbs_propagation_method(void);
const sbs_method* sbs_layered_method(void);

#endif
