/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Rounds a frame's LLRs to 16-bit levels from -top to top, at a scale that suits the frame. */
#ifndef SBS_FEC_FIXED_POINT_H
#define SBS_FEC_FIXED_POINT_H

#include "simd/vector.h"

#include <math.h>
#include <string.h>

enum {
    HEADROOM = 16, /* from the typical LLR up to the largest level */
    WINDOW = 64,   /* LLRs that are checked together */
    SAMPLED_WINDOWS = 16,
    MAX_OUT_OF_RANGE = 14 /* of a window; Gaussian or Rayleigh-faded LLRs have about 3 */
};

/* A sum with this is rounded to an integer, which its lowest bits then hold. */
#define ROUNDER 0x1.8p23F

/* Floats are compared and clamped by their bits, which lets the compiler vectorise the loops.
 * They are signed because x86 has no unsigned comparison before AVX-512. */
static inline int32_t to_bits(float x) { return (int32_t)bits_of(x); }

static inline float from_bits(int32_t bits)
{
    float x;
    memcpy(&x, &bits, sizeof x);
    return x;
}

/* The bits of |x|, which grow as its logarithm; 0 for NaN. */
static inline int32_t magnitude_bits(float x)
{
    const int32_t bits = to_bits(x) & INT32_MAX;
    return bits & -(bits <= to_bits(INFINITY));
}

/* Close to the geometric mean of the magnitudes that are not 0, from windows all over the frame. */
static inline float typical_magnitude(const float* llrs, size_t count)
{
    const size_t spacing = count > SAMPLED_WINDOWS * WINDOW ? count / SAMPLED_WINDOWS : WINDOW;
    uint32_t sum = 0, used = 0;
    for (size_t first = 0; first < count; first += spacing) {
        const size_t size = count - first < WINDOW ? count - first : WINDOW;
        for (size_t i = 0; i < size; i++) {
            const int32_t logarithm = magnitude_bits(llrs[first + i]) >> 16;
            sum += logarithm;
            used += logarithm > 0;
        }
    }
    return used ? from_bits((int32_t)(sum / used << 16)) : 0;
}

/* Returns how many LLRs were too weak or too strong for the levels. */
INLINE int round_window(int16_t* restrict rounded, const float* restrict llrs, size_t count,
                        float scale, int top)
{
    const int32_t weak = to_bits(1.5F), strong = to_bits((float)top);
    int out_of_range = 0;
    for (size_t i = 0; i < count; i++) {
        const float scaled = llrs[i] * scale;
        const int32_t size = magnitude_bits(scaled), sign = to_bits(scaled) & INT32_MIN;
        out_of_range += (size < weak) - (size == 0) + (size > strong);
        rounded[i] = (int16_t)to_bits(from_bits((size < strong ? size : strong) | sign) + ROUNDER);
    }
    return out_of_range;
}

/* False if the magnitudes range too widely for 16 bits. */
static inline bool round_llrs(int16_t* rounded, const float* llrs, size_t count, int top)
{
    const float typical = typical_magnitude(llrs, count);
    if (typical < 1e-30F || typical > 1e30F)
        return false;
    const float scale = (float)top / HEADROOM / typical;
    if (count < WINDOW)
        return round_window(rounded, llrs, count, scale, top) * WINDOW <=
               MAX_OUT_OF_RANGE * (int)count;
    for (size_t i = 0; i < count; i += WINDOW) {
        const size_t first = i + WINDOW < count ? i : count - WINDOW;
        if (round_window(rounded + first, llrs + first, WINDOW, scale, top) > MAX_OUT_OF_RANGE)
            return false;
    }
    return true;
}

#endif
