/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Vectors of 16-bit integers, in BLOCKS blocks of 128 bits. No lane ever leaves its block, because
 * x86 processors are slow to move it.
 *
 * s_signed_sum gives each lane +-x[0] +- x[1], where x is `first` or `last` by the lane's block,
 * and x[j] is negated if bit j was set in what s_signs got.
 * s_zip_bits(a, b) takes two comparisons, and has a[i] in bit 2i and b[i] in bit 2i + 1. */
#ifndef SBS_SIMD_SHORTS_H
#define SBS_SIMD_SHORTS_H

#include "simd/vector.h"

#include <string.h>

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
/* Each block works out all four sums, and each lane picks the two bytes of its own. */
typedef vs sign_pairs;
INLINE sign_pairs s_signs(vs negated) { return (negated & 3) * 0x0404 + 0x0100; }
INLINE vs s_signed_sum(sign_pairs signs, const int16_t* first, const int16_t* last)
{
    int32_t words[2];
    memcpy(&words[0], first, sizeof words[0]);
    memcpy(&words[1], last, sizeof words[1]);
    const __m256i pairs =
        _mm256_blend_epi32(_mm256_set1_epi32(words[0]), _mm256_set1_epi32(words[1]), 0xf0);
    const vs all = { 1, 1, -1, 1, 1, -1, -1, -1, 1, 1, -1, 1, 1, -1, -1, -1 };
    return (vs)_mm256_shuffle_epi8(_mm256_madd_epi16(pairs, (__m256i)all), (__m256i)signs);
}
#else
typedef struct {
    vs of[2];
} sign_pairs;
INLINE sign_pairs s_signs(vs negated)
{
    return (sign_pairs){ { 1 - 2 * (negated & 1), 1 - (negated & 2) } };
}
INLINE vs s_signed_sum(sign_pairs signs, const int16_t* first, const int16_t* last)
{
    (void)last;
    return signs.of[0] * first[0] + signs.of[1] * first[1];
}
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
INLINE uint32_t s_zip_bits(vs a, vs b)
{
    return _mm_movemask_epi8((__m128i)(b ^ ((a ^ b) & 0xff)));
}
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
