/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The vector unit, as the kernels see it.
 *
 * vf and vu hold LANES floats or unsigned integers and take C's operators; vm holds a truth value
 * for each lane. Each instruction set supplies what operators cannot say, and generic.h documents
 * it. TABLE is the longest table that v_lookup reads without going through memory lane by lane. */
#ifndef SBS_SIMD_VECTOR_H
#define SBS_SIMD_VECTOR_H

#include "base/inline.h"
#include "simd/isa.h"

#include <string.h>

#if defined(SBS_FOR_AVX512)
#define LANES 16
#elif defined(SBS_FOR_AVX2)
#define LANES 8
#else
#define LANES 4
#endif

typedef float vf __attribute__((vector_size(4 * LANES)));
typedef uint32_t vu __attribute__((vector_size(4 * LANES)));
typedef int32_t vi __attribute__((vector_size(4 * LANES)));
typedef float vf_unaligned __attribute__((vector_size(4 * LANES), aligned(4)));

static inline uint32_t bits_of(float value)
{
    uint32_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

INLINE vf v_load(const float* from) { return *(const vf_unaligned*)from; }
INLINE void v_store(float* to, vf a) { *(vf_unaligned*)to = a; }
INLINE vf v_all(float a) { return a - (vf){ 0 }; }
INLINE vu u_all(uint32_t a) { return a + (vu){ 0 }; }
INLINE vf v_abs(vf a) { return (vf)((vu)a & 0x7fffffffU); }
INLINE vf v_from(vu a) { return __builtin_convertvector((vi)a, vf); }
INLINE vu u_from(vf a) { return (vu) __builtin_convertvector(a, vi); }

#if defined(SBS_FOR_AVX512)
#include "simd/avx512.h"
#elif defined(SBS_FOR_AVX2)
#include "simd/avx2.h"
#elif defined(SBS_FOR_NEON)
#include "simd/neon.h"
#else
#include "simd/generic.h"
#endif

#if LANES == 16
#define EACH_LANE(f)                                                                               \
    f(0), f(1), f(2), f(3), f(4), f(5), f(6), f(7), f(8), f(9), f(10), f(11), f(12), f(13), f(14), \
        f(15)
#elif LANES == 8
#define EACH_LANE(f) f(0), f(1), f(2), f(3), f(4), f(5), f(6), f(7)
#else
#define EACH_LANE(f) f(0), f(1), f(2), f(3)
#endif
#define SAME(i) (i)
#define EVEN(i) (2 * (i))
#define ODD(i) (2 * (i) + 1)
#define ZIP_LOW(i) ((i) / 2 + (i) % 2 * LANES)
#define ZIP_HIGH(i) (ZIP_LOW(i) + LANES / 2)

INLINE vu u_lane(void) { return (vu){ EACH_LANE(SAME) }; }
INLINE vf v_even(vf a, vf b) { return __builtin_shufflevector(a, b, EACH_LANE(EVEN)); }
INLINE vf v_odd(vf a, vf b) { return __builtin_shufflevector(a, b, EACH_LANE(ODD)); }
INLINE vf v_zip_low(vf a, vf b) { return __builtin_shufflevector(a, b, EACH_LANE(ZIP_LOW)); }
INLINE vf v_zip_high(vf a, vf b) { return __builtin_shufflevector(a, b, EACH_LANE(ZIP_HIGH)); }

INLINE vf v_clamp(vf a, vf low, vf high) { return v_min(v_max(a, low), high); }
INLINE vu u_select(vm where, vu a, vu b) { return (vu)v_select(where, (vf)a, (vf)b); }
INLINE vm u_has(vu a, uint32_t bit) { return u_shares(a, u_all(bit)); }
INLINE vm m_first(int count) { return u_less(u_lane(), u_all((uint32_t)count)); }
INLINE int m_count(vm where) { return __builtin_popcount(m_bits(where)); }

#endif
