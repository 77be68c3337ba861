/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Vectors of 16-bit integers, in BLOCKS blocks of 128 bits. No lane ever leaves its block, because
 * x86 processors are slow to move it.
 *
 * s_blocks(first, last) fills the first block with one word and the last with another.
 * s_zip_bits(a, b) takes two comparisons, and has a[i] in bit 2i and b[i] in bit 2i + 1. */
#ifndef SBS_SIMD_SHORTS_H
#define SBS_SIMD_SHORTS_H

#include "simd/vector.h"

#if LANES >= 8
#define BLOCKS 2
#define EACH_BLOCK(f) f(0), f(8)
#else
#define BLOCKS 1
#define EACH_BLOCK(f) f(0)
#endif

enum { BLOCK_LANES = 8, SHORT_LANES = BLOCKS * BLOCK_LANES };

typedef int16_t vs __attribute__((vector_size(2 * SHORT_LANES)));

#define PAIR(i) (i), (i) + SHORT_LANES
#define LOW_PAIRS(i) PAIR(i), PAIR((i) + 1), PAIR((i) + 2), PAIR((i) + 3)
#define HIGH_PAIRS(i) LOW_PAIRS((i) + 4)
#define FIRST_LANE(i) i, i, i, i, i, i, i, i
INLINE vs s_zip_low(vs a, vs b) { return __builtin_shufflevector(a, b, EACH_BLOCK(LOW_PAIRS)); }
INLINE vs s_zip_high(vs a, vs b) { return __builtin_shufflevector(a, b, EACH_BLOCK(HIGH_PAIRS)); }
INLINE vs s_first(vs a) { return __builtin_shufflevector(a, a, EACH_BLOCK(FIRST_LANE)); }

#if BLOCKS == 2
INLINE vs s_blocks(uint32_t first, uint32_t last)
{
    return (vs)_mm256_blend_epi32(_mm256_set1_epi32((int)first), _mm256_set1_epi32((int)last),
                                  0xf0);
}
#else
INLINE vs s_blocks(uint32_t first, uint32_t last) { return (void)last, (vs)u_all(first); }
#endif

#if BLOCKS == 2
INLINE vs s_min(vs a, vs b) { return (vs)_mm256_min_epi16((__m256i)a, (__m256i)b); }
INLINE uint32_t s_zip_bits(vs a, vs b)
{
    return _mm256_movemask_epi8(
        _mm256_blendv_epi8((__m256i)b, (__m256i)a, _mm256_set1_epi16(0x00ff)));
}
#elif defined(SBS_FOR_NEON)
INLINE vs s_min(vs a, vs b) { return vminq_s16(a, b); }
INLINE uint32_t s_zip_bits(vs a, vs b)
{
    const vs even = { 1, 1 << 2, 1 << 4, 1 << 6, 1 << 8, 1 << 10, 1 << 12, 1 << 14 };
    return vaddvq_u16((uint16x8_t)(a & even) | (uint16x8_t)(b & even) << 1);
}
#elif defined(__SSE2__) /* every x86-64 processor has it */
#include <emmintrin.h>
INLINE vs s_min(vs a, vs b) { return (vs)_mm_min_epi16((__m128i)a, (__m128i)b); }
INLINE uint32_t s_zip_bits(vs a, vs b) { return _mm_movemask_epi8((__m128i)(b ^ ((a ^ b) & 0xff))); }
#else
INLINE vs s_min(vs a, vs b) { return b ^ ((a ^ b) & (a < b)); }
INLINE uint32_t s_zip_bits(vs a, vs b)
{
    uint32_t bits = 0;
    for (int lane = 0; lane < SHORT_LANES; lane++)
        bits |= (uint32_t)((a[lane] & 1) | (b[lane] & 2)) << 2 * lane;
    return bits;
}
#endif

#endif
