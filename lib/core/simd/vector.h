/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The vector unit, as the kernels see it.
 *
 *     type    each of its LANES lanes holds       its functions
 *     vf      a float                             v_*
 *     vu      a uint32_t: an index, or bits       u_*
 *     vi      an int32_t                          i_*
 *     vm      a truth value                       m_*
 *     vc      a complex number (lanes.h)          c_*
 *     vd      half as many doubles (doubles.h)    d_*, and dc_* for the complex vdc
 *     vs      two int16_t (int16.h)               s_*
 *
 * All but vc take C's operators, and a cast between two of them keeps the bits. Each instruction
 * set supplies what operators cannot say, and generic.h documents it. TABLE is the longest table
 * that a lookup reads without going through memory lane by lane. */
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
typedef uint32_t vu_unaligned __attribute__((vector_size(4 * LANES), aligned(4)));

#if !__has_builtin(__builtin_shufflevector) /* GCC 11 */
#define INDICES_FOR(a) __typeof__(((a) < 0)[0]) __attribute__((vector_size(sizeof(a))))
#define __builtin_shufflevector(a, b, ...) __builtin_shuffle(a, b, (INDICES_FOR(a)){ __VA_ARGS__ })
#endif

static inline uint32_t bits_of(float value)
{
    uint32_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

INLINE vf v_load(const float* from) { return *(const vf_unaligned*)from; }
INLINE void v_store(float* to, vf a) { *(vf_unaligned*)to = a; }
INLINE vu u_load(const uint32_t* from) { return *(const vu_unaligned*)from; }
INLINE void u_store(uint32_t* to, vu a) { *(vu_unaligned*)to = a; }
INLINE vi i_load(const int32_t* from) { return (vi)u_load((const uint32_t*)from); }
INLINE void i_store(int32_t* to, vi a) { u_store((uint32_t*)to, (vu)a); }
INLINE vi i_all(int32_t a) { return a + (vi){ 0 }; }
INLINE vf v_all(float a) { return a - (vf){ 0 }; }
INLINE vu u_all(uint32_t a) { return a + (vu){ 0 }; }
INLINE vf v_abs(vf a) { return (vf)((vu)a & 0x7fffffffU); }

/* Conversions keep the value, which must fit an int32_t. A fraction is dropped. */
INLINE vf v_from_signed(vi a) { return __builtin_convertvector(a, vf); }
INLINE vi i_from(vf a) { return __builtin_convertvector(a, vi); }
INLINE vf v_from(vu a) { return v_from_signed((vi)a); }
INLINE vu u_from(vf a) { return (vu)i_from(a); }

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
INLINE vi i_select(vm where, vi a, vi b) { return (vi)v_select(where, (vf)a, (vf)b); }
INLINE vm i_equal(vi a, vi b) { return u_equal((vu)a, (vu)b); }
/* Both must be below 2^31: most sets compare only signed numbers. */
INLINE vm u_less(vu a, vu b) { return i_less((vi)a, (vi)b); }
INLINE vu u_permute(vu a, vu index) { return (vu)v_permute((vf)a, index); }
INLINE vu u_permute_two(vu a, vu b, vu index) { return (vu)v_permute_two((vf)a, (vf)b, index); }
/* Negates the lanes in which `sign` is 1 << 31, and keeps those in which it is 0. */
INLINE vf v_flip_sign(vf a, vu sign) { return (vf)((vu)a ^ sign); }
INLINE vm u_has(vu a, uint32_t bit) { return u_shares(a, u_all(bit)); }
/* a in the lanes of `bits` that have this bit, and b in the others. */
INLINE vf v_select_by_bit(vu bits, int bit, vf a, vf b)
{
#if defined(SBS_FOR_AVX2) /* which selects by the sign alone */
    return v_select((vm)(bits << (31 - bit)), a, b);
#else
    return v_select(u_has(bits, 1U << bit), a, b);
#endif
}
INLINE vm m_first(int count)
{
    return i_less((vi)u_lane(), i_all(count));
} /* count may be negative */
INLINE int m_count(vm where) { return __builtin_popcount(m_bits(where)); }

#endif
