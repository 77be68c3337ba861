/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Vectors of 16-bit integers that carry TRACKS independent tracks of TRACK_LANES values.
 *
 * x86 processors are slow to move a 16-bit lane far. So AVX2 gives each track a block of 128 bits,
 * which it never leaves, and AVX-512 interleaves the tracks, whose values then move as 32-bit
 * pairs.
 *
 * track_signed_sum gives each lane +-x[0] +- x[1], where x is `first` or `last` by the lane's
 * track, and x[j] is negated if bit j was set in what track_signs got. */
#ifndef SBS_FEC_TRACKS_H
#define SBS_FEC_TRACKS_H

#include "simd/int16.h"

#include <string.h>

#define TRACKS (LANES >= 8 ? 2 : 1)
#define TRACKS_INTERLEAVE (LANES == 16)
enum { TRACK_LANES = SHORT_LANES / TRACKS };

#if TRACKS_INTERLEAVE
INLINE int track_lane(int track, int i) { return TRACKS * i + track; }
INLINE vs track_zip_low(vs a, vs b) { return (vs)v_zip_low((vf)a, (vf)b); }
INLINE vs track_zip_high(vs a, vs b) { return (vs)v_zip_high((vf)a, (vf)b); }
INLINE vs track_first(vs a) { return (vs)u_all(((vu)a)[0]); }
#else
#if TRACKS == 2
#define EACH_TRACK(f) f(0), f(8)
#else
#define EACH_TRACK(f) f(0)
#endif
#define PAIR(i) (i), (i) + SHORT_LANES
#define LOW_PAIRS(i) PAIR(i), PAIR((i) + 1), PAIR((i) + 2), PAIR((i) + 3)
#define HIGH_PAIRS(i) LOW_PAIRS((i) + 4)
#define FIRST_LANE(i) i, i, i, i, i, i, i, i
INLINE int track_lane(int track, int i) { return TRACK_LANES * track + i; }
INLINE vs track_zip_low(vs a, vs b) { return __builtin_shufflevector(a, b, EACH_TRACK(LOW_PAIRS)); }
INLINE vs track_zip_high(vs a, vs b)
{
    return __builtin_shufflevector(a, b, EACH_TRACK(HIGH_PAIRS));
}
INLINE vs track_first(vs a) { return __builtin_shufflevector(a, a, EACH_TRACK(FIRST_LANE)); }
#endif

#if TRACKS == 2
/* The four sums of each track, in the even lanes of a block. Every lane then picks its own. */
INLINE __m256i track_all_sums(const int16_t* first, const int16_t* last)
{
    int32_t words[2];
    memcpy(&words[0], first, sizeof words[0]);
    memcpy(&words[1], last, sizeof words[1]);
    const __m256i pairs =
        _mm256_blend_epi32(_mm256_set1_epi32(words[0]), _mm256_set1_epi32(words[1]), 0xf0);
    return _mm256_madd_epi16(
        pairs, _mm256_setr_epi16(1, 1, -1, 1, 1, -1, -1, -1, 1, 1, -1, 1, 1, -1, -1, -1));
}
typedef vs sign_pairs;
#endif

#if TRACKS_INTERLEAVE
INLINE sign_pairs track_signs(vs negated) { return (negated & 3) * 2 + (vs)u_all(8U << 16); }
INLINE vs track_signed_sum(sign_pairs signs, const int16_t* first, const int16_t* last)
{
    return (vs)_mm512_permutexvar_epi16((__m512i)signs,
                                        _mm512_castsi256_si512(track_all_sums(first, last)));
}
#elif TRACKS == 2
INLINE sign_pairs track_signs(vs negated) { return (negated & 3) * 0x0404 + 0x0100; }
INLINE vs track_signed_sum(sign_pairs signs, const int16_t* first, const int16_t* last)
{
    return (vs)_mm256_shuffle_epi8(track_all_sums(first, last), (__m256i)signs);
}
#else
typedef struct {
    vs of[2];
} sign_pairs;
INLINE sign_pairs track_signs(vs negated)
{
    return (sign_pairs){ { 1 - 2 * (negated & 1), 1 - (negated & 2) } };
}
INLINE vs track_signed_sum(sign_pairs signs, const int16_t* first, const int16_t* last)
{
    (void)last;
    return signs.of[0] * first[0] + signs.of[1] * first[1];
}
#endif

/* Takes two comparisons, and has a[i] in bit 2i and b[i] in bit 2i + 1. */
#if TRACKS_INTERLEAVE /* has no use for it */
#elif TRACKS == 2
INLINE uint32_t track_zip_bits(vs a, vs b)
{
    return _mm256_movemask_epi8(
        _mm256_blendv_epi8((__m256i)b, (__m256i)a, _mm256_set1_epi16(0x00ff)));
}
#elif defined(SBS_FOR_NEON)
INLINE uint32_t track_zip_bits(vs a, vs b)
{
    const vs even = { 1, 1 << 2, 1 << 4, 1 << 6, 1 << 8, 1 << 10, 1 << 12, 1 << 14 };
    return vaddvq_u16((uint16x8_t)(a & even) | (uint16x8_t)(b & even) << 1);
}
#elif defined(__SSE2__) /* every x86-64 processor has it */
INLINE uint32_t track_zip_bits(vs a, vs b)
{
    return _mm_movemask_epi8((__m128i)(b ^ ((a ^ b) & 0xff)));
}
#else
INLINE uint32_t track_zip_bits(vs a, vs b)
{
    uint32_t bits = 0;
    for (int lane = 0; lane < SHORT_LANES; lane++)
        bits |= (uint32_t)((a[lane] & 1) | (b[lane] & 2)) << 2 * lane;
    return bits;
}
#endif

#endif
