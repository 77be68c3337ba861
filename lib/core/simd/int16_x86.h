/* SPDX-License-Identifier: GPL-3.0-or-later */
/* int16.h for AVX-512 and AVX2. On x86 the generic set gets SSE2, which every processor has. */
#ifndef SBS_SIMD_INT16_X86_H
#define SBS_SIMD_INT16_X86_H

/* X86(name) is the intrinsic of that name for a whole register. */
#if defined(SBS_FOR_AVX512)
#define X86(name) _mm512_##name
typedef __m512i vx;
#elif defined(SBS_FOR_AVX2)
#define X86(name) _mm256_##name
typedef __m256i vx;
#else
#include <emmintrin.h>
#define X86(name) _mm_##name
typedef __m128i vx;
#endif

INLINE vs s_add(vs a, vs b) { return (vs)X86(adds_epi16)((vx)a, (vx)b); }
INLINE vs s_subtract(vs a, vs b) { return (vs)X86(subs_epi16)((vx)a, (vx)b); }
INLINE vs s_min(vs a, vs b) { return (vs)X86(min_epi16)((vx)a, (vx)b); }
INLINE vs s_max(vs a, vs b) { return (vs)X86(max_epi16)((vx)a, (vx)b); }
INLINE vs s_abs(vs a) { return s_max(a, s_subtract(s_all(0), a)); }

/* The conversion turns every overflow into INT32_MIN, which is right only for negative ones. */
INLINE vs s_from_floats(vf low, vf high)
{
    return s_narrow((vi)X86(cvtps_epi32)(v_min(low, v_all(INT16_MAX))),
                    (vi)X86(cvtps_epi32)(v_min(high, v_all(INT16_MAX))));
}

#if defined(SBS_FOR_AVX512)

INLINE vs s_apply_sign(vs a, vs sign) { return s_select(s_less(sign, s_all(0)), -a, a); }
INLINE vs s_multiply_q15(vs a, vs b) { return (vs)_mm512_mulhrs_epi16((vx)a, (vx)b); }

INLINE vsm s_less(vs a, vs b) { return _mm512_cmplt_epi16_mask((vx)a, (vx)b); }
INLINE vsm s_equal(vs a, vs b) { return _mm512_cmpeq_epi16_mask((vx)a, (vx)b); }
INLINE vs s_select(vsm where, vs a, vs b) { return (vs)_mm512_mask_mov_epi16((vx)b, where, (vx)a); }
INLINE uint32_t s_mask_bits(vsm where) { return where; }

/* Packing works within blocks of 128 bits, so the halves of those must be sorted afterwards. */
INLINE vs s_narrow(vi low, vi high)
{
    const vx mixed = _mm512_packs_epi32((vx)low, (vx)high);
    return (vs)__builtin_shufflevector(mixed, mixed, 0, 2, 4, 6, 1, 3, 5, 7);
}
INLINE vi s_widen_low(vs a) { return (vi)_mm512_cvtepi16_epi32(_mm512_castsi512_si256((vx)a)); }
INLINE vi s_widen_high(vs a)
{
    return (vi)_mm512_cvtepi16_epi32(_mm512_extracti64x4_epi64((vx)a, 1));
}

#elif defined(SBS_FOR_AVX2)

/* The instruction gives 0 for a sign of 0. */
INLINE vs s_apply_sign(vs a, vs sign) { return (vs)_mm256_sign_epi16((vx)a, (vx)(sign | 1)); }
INLINE vs s_multiply_q15(vs a, vs b) { return (vs)_mm256_mulhrs_epi16((vx)a, (vx)b); }

INLINE vs s_select(vsm where, vs a, vs b)
{
    return (vs)_mm256_blendv_epi8((vx)b, (vx)a, (vx)where);
}
INLINE uint32_t s_mask_bits(vsm where)
{
    return (uint32_t)_mm_movemask_epi8(
        _mm_packs_epi16(_mm256_castsi256_si128((vx)where), _mm256_extracti128_si256((vx)where, 1)));
}

/* Packing works within blocks of 128 bits, so the halves of those must be sorted afterwards. */
INLINE vs s_narrow(vi low, vi high)
{
    const vx mixed = _mm256_packs_epi32((vx)low, (vx)high);
    return (vs)__builtin_shufflevector(mixed, mixed, 0, 2, 1, 3);
}
INLINE vi s_widen_low(vs a) { return (vi)_mm256_cvtepi16_epi32(_mm256_castsi256_si128((vx)a)); }
INLINE vi s_widen_high(vs a)
{
    return (vi)_mm256_cvtepi16_epi32(_mm256_extracti128_si256((vx)a, 1));
}

#else

INLINE vs s_apply_sign(vs a, vs sign) { return s_select(sign < 0, -a, a); }
/* Beside each a and b stand 1 and 2^14, so that one sum of two products also rounds. */
INLINE vs s_multiply_q15(vs a, vs b)
{
    const vx one = (vx)s_all(1), half = (vx)s_all(1 << 14);
    const vx low = _mm_madd_epi16(_mm_unpacklo_epi16((vx)a, one), _mm_unpacklo_epi16((vx)b, half));
    const vx high = _mm_madd_epi16(_mm_unpackhi_epi16((vx)a, one), _mm_unpackhi_epi16((vx)b, half));
    return s_narrow((vi)low >> 15, (vi)high >> 15);
}

INLINE vs s_select(vsm where, vs a, vs b) { return b ^ ((a ^ b) & where); }
INLINE uint32_t s_mask_bits(vsm where)
{
    return (uint32_t)_mm_movemask_epi8(_mm_packs_epi16((vx)where, (vx)s_all(0)));
}

INLINE vs s_narrow(vi low, vi high) { return (vs)_mm_packs_epi32((vx)low, (vx)high); }
INLINE vi s_widen_low(vs a) { return (vi)_mm_unpacklo_epi16((vx)a, (vx)a) >> 16; }
INLINE vi s_widen_high(vs a) { return (vi)_mm_unpackhi_epi16((vx)a, (vx)a) >> 16; }

#endif

#endif
