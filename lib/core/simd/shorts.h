/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Vectors of 16-bit integers. s_less_bits(a, b) has bit i set where a[i] < b[i]. */
#ifndef SBS_SIMD_SHORTS_H
#define SBS_SIMD_SHORTS_H

#include "simd/vector.h"

enum { SHORT_LANES = 2 * LANES };

typedef int16_t vs __attribute__((vector_size(2 * SHORT_LANES)));

#define UPPER_EVEN(i) EVEN((i) + LANES)
#define UPPER_ODD(i) ODD((i) + LANES)
INLINE vs s_even(vs a, vs b)
{
    return __builtin_shufflevector(a, b, EACH_LANE(EVEN), EACH_LANE(UPPER_EVEN));
}
INLINE vs s_odd(vs a, vs b)
{
    return __builtin_shufflevector(a, b, EACH_LANE(ODD), EACH_LANE(UPPER_ODD));
}

#if defined(SBS_FOR_AVX512)
INLINE vs s_min(vs a, vs b) { return (vs)_mm512_min_epi16((__m512i)a, (__m512i)b); }
INLINE uint32_t s_less_bits(vs a, vs b) { return _mm512_cmplt_epi16_mask((__m512i)a, (__m512i)b); }
#elif defined(SBS_FOR_AVX2)
INLINE vs s_min(vs a, vs b) { return (vs)_mm256_min_epi16((__m256i)a, (__m256i)b); }
INLINE uint32_t s_less_bits(vs a, vs b)
{
    const __m256i mask = (__m256i)(a < b);
    return _mm_movemask_epi8(
        _mm_packs_epi16(_mm256_castsi256_si128(mask), _mm256_extracti128_si256(mask, 1)));
}
#elif defined(SBS_FOR_NEON)
INLINE vs s_min(vs a, vs b) { return vminq_s16(a, b); }
INLINE uint32_t s_less_bits(vs a, vs b)
{
    return vaddvq_s16((a < b) & (vs){ 1, 2, 4, 8, 16, 32, 64, 128 });
}
#elif defined(__SSE2__) /* every x86-64 processor has it */
#include <emmintrin.h>
INLINE vs s_min(vs a, vs b) { return (vs)_mm_min_epi16((__m128i)a, (__m128i)b); }
INLINE uint32_t s_less_bits(vs a, vs b)
{
    return _mm_movemask_epi8(_mm_packs_epi16((__m128i)(a < b), _mm_setzero_si128()));
}
#else
INLINE vs s_min(vs a, vs b) { return b ^ ((a ^ b) & (a < b)); }
INLINE uint32_t s_less_bits(vs a, vs b)
{
    uint32_t bits = 0;
    for (int lane = 0; lane < SHORT_LANES; lane++)
        bits |= (uint32_t)(a[lane] < b[lane]) << lane;
    return bits;
}
#endif

#endif
