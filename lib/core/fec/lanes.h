/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The costs of neighbouring trellis states, in one vector register. */
#ifndef SBS_FEC_LANES_H
#define SBS_FEC_LANES_H

#include <stdint.h>

#define LANES_FROM(i, f) f(i), f((i) + 1), f((i) + 2), f((i) + 3)
#if defined(SBS_FOR_AVX512)
#define EACH_LANE(f) LANES_FROM(0, f), LANES_FROM(4, f), LANES_FROM(8, f), LANES_FROM(12, f)
enum { LANES = 16, LANE_BITS = 4 };
#elif defined(SBS_FOR_AVX2)
#define EACH_LANE(f) LANES_FROM(0, f), LANES_FROM(4, f)
enum { LANES = 8, LANE_BITS = 3 };
#else
#define EACH_LANE(f) LANES_FROM(0, f)
enum { LANES = 4, LANE_BITS = 2 };
#endif

typedef float costs __attribute__((vector_size(4 * LANES)));
typedef int32_t words __attribute__((vector_size(4 * LANES)));

#define EVEN(i) (2 * (i))
#define ODD(i) (2 * (i) + 1)
#define LOW(i) ((i) / 2 + (i) % 2 * LANES)
#define HIGH(i) (LOW(i) + LANES / 2)
static inline costs evens(costs a, costs b)
{
    return __builtin_shufflevector(a, b, EACH_LANE(EVEN));
}
static inline costs odds(costs a, costs b) { return __builtin_shufflevector(a, b, EACH_LANE(ODD)); }
static inline costs zip_low(costs a, costs b)
{
    return __builtin_shufflevector(a, b, EACH_LANE(LOW));
}
static inline costs zip_high(costs a, costs b)
{
    return __builtin_shufflevector(a, b, EACH_LANE(HIGH));
}

static inline costs splat(float x) { return x - (costs){ 0 }; }

static inline costs choose(words mask, costs yes, costs no)
{
    return (costs)((mask & (words)yes) | (~mask & (words)no));
}

/* below() gives bit i for a[i] < b[i]. */
#if defined(SBS_FOR_AVX512)
#include <immintrin.h>
static inline costs lesser(costs a, costs b) { return _mm512_min_ps(a, b); }
static inline unsigned below(costs a, costs b) { return _mm512_cmp_ps_mask(a, b, _CMP_LT_OQ); }
#elif defined(SBS_FOR_AVX2)
#include <immintrin.h>
static inline costs lesser(costs a, costs b) { return _mm256_min_ps(a, b); }
static inline unsigned below(costs a, costs b) { return _mm256_movemask_ps((costs)(a < b)); }
#elif defined(SBS_FOR_NEON)
#include <arm_neon.h>
static inline costs lesser(costs a, costs b) { return vminq_f32(a, b); }
static inline unsigned below(costs a, costs b)
{
    return vaddvq_s32((a < b) & (words){ 1, 2, 4, 8 });
}
#elif defined(__SSE__)
#include <xmmintrin.h>
static inline costs lesser(costs a, costs b) { return _mm_min_ps(a, b); }
static inline unsigned below(costs a, costs b) { return _mm_movemask_ps((costs)(a < b)); }
#else
static inline costs lesser(costs a, costs b) { return choose(a < b, a, b); }
static inline unsigned below(costs a, costs b)
{
    const words bits = (a < b) & (words){ 1, 2, 4, 8 };
    return bits[0] | bits[1] | bits[2] | bits[3];
}
#endif

static inline float least(costs a)
{
    for (int round = 0; round < LANE_BITS; round++)
        a = lesser(evens(a, a), odds(a, a));
    return a[0];
}

#endif
