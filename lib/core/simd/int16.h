/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Vectors of 16-bit integers, with twice the lanes of a vector of floats.
 *
 * vs takes C's operators, which must not overflow; the functions here saturate. vsm holds a truth
 * value for each lane and takes &, | and ~. Every instruction set gives the same results. */
#ifndef SBS_SIMD_INT16_H
#define SBS_SIMD_INT16_H

#include "simd/vector.h"

enum { SHORT_LANES = 2 * LANES };

typedef int16_t vs __attribute__((vector_size(2 * SHORT_LANES)));
typedef int16_t vs_unaligned __attribute__((vector_size(2 * SHORT_LANES), aligned(2)));
#if defined(SBS_FOR_AVX512)
typedef __mmask32 vsm;
#else
typedef vs vsm;
#endif

INLINE vs s_load(const int16_t* from) { return *(const vs_unaligned*)from; }
INLINE void s_store(int16_t* to, vs a) { *(vs_unaligned*)to = a; }
INLINE vs s_all(int16_t a) { return a + (vs){ 0 }; }

/* What each instruction set supplies. */
INLINE vs s_add(vs a, vs b);
INLINE vs s_subtract(vs a, vs b);
INLINE vs s_min(vs a, vs b);
INLINE vs s_max(vs a, vs b);
INLINE vs s_abs(vs a); /* INT16_MIN gives INT16_MAX */
/* -a where `sign` is negative, and a where it is not. `a` must not be INT16_MIN. */
INLINE vs s_apply_sign(vs a, vs sign);
/* a * b / 2^15, with halves rounded up. They must not both be INT16_MIN. */
INLINE vs s_multiply_q15(vs a, vs b);

INLINE vsm s_less(vs a, vs b);
INLINE vsm s_equal(vs a, vs b);
INLINE vs s_select(vsm where, vs a, vs b);
INLINE uint32_t s_mask_bits(vsm where); /* lane i is bit i */

/* The lanes of `low`, then those of `high`. */
INLINE vs s_narrow(vi low, vi high);
/* Rounds to the nearest integer, and halves to the even one. A NaN gives any value. */
INLINE vs s_from_floats(vf low, vf high);
INLINE vi s_widen_low(vs a);
INLINE vi s_widen_high(vs a);

INLINE vf s_low_floats(vs a) { return v_from_signed(s_widen_low(a)); }
INLINE vf s_high_floats(vs a) { return v_from_signed(s_widen_high(a)); }
INLINE vs s_clamp(vs a, vs low, vs high) { return s_min(s_max(a, low), high); }

#if !defined(SBS_FOR_AVX512)
INLINE vsm s_less(vs a, vs b) { return a < b; }
INLINE vsm s_equal(vs a, vs b) { return a == b; }
#endif

/* a * b, without the bits that do not fit. */
INLINE vs s_multiply_low(vs a, vs b)
{
    typedef uint16_t wrapping __attribute__((vector_size(sizeof(vs))));
    return (vs)((wrapping)a * (wrapping)b);
}

/* The lesser of `least` and -a where `sign` is negative, else `least`. Needs least <= 0 <= a. */
INLINE vs s_min_where_negative(vs least, vs a, vs sign)
{
#if defined(SBS_FOR_AVX2)
    return s_min(least, (vs)_mm256_sign_epi16((__m256i)a, (__m256i)sign));
#elif defined(SBS_FOR_AVX512)
    return s_select(s_less(sign, s_all(0)), s_min(least, -a), least);
#else
    return s_min(least, -a & sign >> 15);
#endif
}

#if defined(SBS_FOR_NEON)
#include "simd/int16_neon.h"
#elif defined(__SSE2__)
#include "simd/int16_x86.h"
#else
#include "simd/int16_generic.h"
#endif

#endif
