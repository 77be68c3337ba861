/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The costs of neighbouring trellis states in one vector register, as floats or as 16-bit integers.
 * below(a, b) has bit i set where a[i] < b[i]. */
#ifndef SBS_FEC_LANES_H
#define SBS_FEC_LANES_H

#include <stdint.h>

#define EACH_OF_4(f, i) f(i), f((i) + 1), f((i) + 2), f((i) + 3)
#define EACH_OF_8(f, i) EACH_OF_4(f, i), EACH_OF_4(f, (i) + 4)
#define EACH_OF_16(f, i) EACH_OF_8(f, i), EACH_OF_8(f, (i) + 8)
#if defined(SBS_FOR_AVX512)
#define EACH_LANE EACH_OF_16
enum { LANE_BITS = 4 };
#elif defined(SBS_FOR_AVX2)
#define EACH_LANE EACH_OF_8
enum { LANE_BITS = 3 };
#else
#define EACH_LANE EACH_OF_4
enum { LANE_BITS = 2 };
#endif
enum { LANES = 1 << LANE_BITS, SHORT_LANES = 2 * LANES };

typedef float costs __attribute__((vector_size(4 * LANES)));
typedef int16_t short_costs __attribute__((vector_size(4 * LANES)));
typedef int32_t words __attribute__((vector_size(4 * LANES)));

#define EVEN(i) (2 * (i))
#define ODD(i) (2 * (i) + 1)
#define LOW(i) ((i) / 2 + (i) % 2 * LANES)
#define HIGH(i) (LOW(i) + LANES / 2)
#define SHUFFLE(a, b, f) __builtin_shufflevector(a, b, EACH_LANE(f, 0))
#define SHORT_SHUFFLE(a, b, f) __builtin_shufflevector(a, b, EACH_LANE(f, 0), EACH_LANE(f, LANES))

static inline costs evens(costs a, costs b) { return SHUFFLE(a, b, EVEN); }
static inline costs odds(costs a, costs b) { return SHUFFLE(a, b, ODD); }
static inline costs zip_low(costs a, costs b) { return SHUFFLE(a, b, LOW); }
static inline costs zip_high(costs a, costs b) { return SHUFFLE(a, b, HIGH); }
static inline short_costs short_evens(short_costs a, short_costs b)
{
    return SHORT_SHUFFLE(a, b, EVEN);
}
static inline short_costs short_odds(short_costs a, short_costs b)
{
    return SHORT_SHUFFLE(a, b, ODD);
}

static inline costs splat(float x) { return x - (costs){ 0 }; }

static inline costs choose(words mask, costs yes, costs no)
{
    return (costs)((mask & (words)yes) | (~mask & (words)no));
}

#if defined(SBS_FOR_AVX512)
#include <immintrin.h>
static inline costs lesser(costs a, costs b) { return _mm512_min_ps(a, b); }
static inline uint32_t below(costs a, costs b) { return _mm512_cmp_ps_mask(a, b, _CMP_LT_OQ); }
static inline short_costs short_lesser(short_costs a, short_costs b)
{
    return (short_costs)_mm512_min_epi16((__m512i)a, (__m512i)b);
}
static inline uint32_t short_below(short_costs a, short_costs b)
{
    return _mm512_cmplt_epi16_mask((__m512i)a, (__m512i)b);
}
#elif defined(SBS_FOR_AVX2)
#include <immintrin.h>
static inline costs lesser(costs a, costs b) { return _mm256_min_ps(a, b); }
static inline uint32_t below(costs a, costs b) { return _mm256_movemask_ps((costs)(a < b)); }
static inline short_costs short_lesser(short_costs a, short_costs b)
{
    return (short_costs)_mm256_min_epi16((__m256i)a, (__m256i)b);
}
static inline uint32_t short_below(short_costs a, short_costs b)
{
    const __m256i mask = (__m256i)(a < b);
    return _mm_movemask_epi8(
        _mm_packs_epi16(_mm256_castsi256_si128(mask), _mm256_extracti128_si256(mask, 1)));
}
#elif defined(SBS_FOR_NEON)
#include <arm_neon.h>
static inline costs lesser(costs a, costs b) { return vminq_f32(a, b); }
static inline uint32_t below(costs a, costs b)
{
    return vaddvq_s32((a < b) & (words){ 1, 2, 4, 8 });
}
static inline short_costs short_lesser(short_costs a, short_costs b) { return vminq_s16(a, b); }
static inline uint32_t short_below(short_costs a, short_costs b)
{
    return vaddvq_s16((a < b) & (short_costs){ 1, 2, 4, 8, 16, 32, 64, 128 });
}
#elif defined(__SSE2__)
#include <emmintrin.h>
static inline costs lesser(costs a, costs b) { return _mm_min_ps(a, b); }
static inline uint32_t below(costs a, costs b) { return _mm_movemask_ps((costs)(a < b)); }
static inline short_costs short_lesser(short_costs a, short_costs b)
{
    return (short_costs)_mm_min_epi16((__m128i)a, (__m128i)b);
}
static inline uint32_t short_below(short_costs a, short_costs b)
{
    return _mm_movemask_epi8(_mm_packs_epi16((__m128i)(a < b), _mm_setzero_si128()));
}
#else
static inline costs lesser(costs a, costs b) { return choose(a < b, a, b); }
static inline uint32_t below(costs a, costs b)
{
    const words bits = (a < b) & (words){ 1, 2, 4, 8 };
    return bits[0] | bits[1] | bits[2] | bits[3];
}
static inline short_costs short_lesser(short_costs a, short_costs b)
{
    return b ^ ((a ^ b) & (a < b));
}
static inline uint32_t short_below(short_costs a, short_costs b)
{
    uint32_t bits = 0;
    for (int lane = 0; lane < SHORT_LANES; lane++)
        bits |= (uint32_t)(a[lane] < b[lane]) << lane;
    return bits;
}
#endif

static inline float least(costs a)
{
    for (int round = 0; round < LANE_BITS; round++)
        a = lesser(evens(a, a), odds(a, a));
    return a[0];
}

#endif
