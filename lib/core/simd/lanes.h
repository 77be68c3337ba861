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

/* As calloc, but aligned for vectors and rounded up to whole ones. Release with free. */
static inline void* v_calloc(size_t count, size_t size)
{
    size_t bytes;
    if (__builtin_mul_overflow(count, size, &bytes) || bytes > SIZE_MAX - sizeof(vf))
        return NULL;
    bytes = bytes ? (bytes + sizeof(vf) - 1) / sizeof(vf) * sizeof(vf) : sizeof(vf);
    void* memory = aligned_alloc(sizeof(vf), bytes);
    return memory ? memset(memory, 0, bytes) : NULL;
}

#endif
