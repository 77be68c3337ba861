/* SPDX-License-Identifier: GPL-3.0-or-later */
/* One problem in each lane: complex arithmetic, and memory for it. */
#ifndef SBS_SIMD_LANES_H
#define SBS_SIMD_LANES_H

#include "simd/vector.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
    vf re, im;
} vc;

/* For integers that are computed in lanes and then used one by one. */
typedef union {
    vu lanes;
    uint32_t lane[LANES];
} integers;

INLINE integers u_pack(vm where, vu a)
{
    float packed[LANES] = { 0 };
    v_pack(packed, where, (vf)a);
    return (integers){ (vu)v_load(packed) };
}

INLINE vc c_scale(vc a, vf b) { return (vc){ a.re * b, a.im * b }; }
INLINE vc c_conj(vc a) { return (vc){ a.re, -a.im }; }
INLINE vf c_power(vc a) { return a.re * a.re + a.im * a.im; }
INLINE vc c_product(vc a, vc b)
{
    return (vc){ a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re };
}
INLINE vc c_add_product(vc sum, vc a, vc b)
{
    return (vc){ sum.re + a.re * b.re - a.im * b.im, sum.im + a.re * b.im + a.im * b.re };
}
INLINE vc c_sub_product(vc sum, vc a, vc b)
{
    return (vc){ sum.re - a.re * b.re + a.im * b.im, sum.im - a.re * b.im - a.im * b.re };
}

/* Zeroed and aligned; release with free. */
static inline void* v_allocate(size_t registers)
{
    const size_t bytes = (registers ? registers : 1) * sizeof(vf);
    void* memory = aligned_alloc(sizeof(vf), bytes);
    return memory ? memset(memory, 0, bytes) : NULL;
}

#endif
