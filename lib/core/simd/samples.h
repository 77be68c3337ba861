/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Complex samples as they lie in memory: real parts in the even lanes, imaginary ones in the odd.
 */
#ifndef SBS_SIMD_SAMPLES_H
#define SBS_SIMD_SAMPLES_H

#include "simd/vector.h"

#include <complex.h>

enum { SAMPLE_LANES = LANES / 2 };

#define PARTNER(i) ((i) ^ 1)
#define REAL_PART(i) ((i) & ~1)
#define IMAGINARY_PART(i) ((i) | 1)
#define NEXT_SAMPLE(i) ((i) ^ 2)
#define QUARTER_ON(i) ((i) ^ LANES / 4)
#define HALF_ON(i) ((i) ^ LANES / 2)

/* CMPLXF, which glibc hides from clang. */
INLINE sbstack_complex z_make(float re, float im) { return __builtin_complex(re, im); }

INLINE vf z_load(const sbstack_complex* from) { return v_load((const float*)from); }
INLINE void z_store(sbstack_complex* to, vf a) { v_store((float*)to, a); }
INLINE vf z_all(sbstack_complex a) { return v_zip_low(v_all(crealf(a)), v_all(cimagf(a))); }
INLINE sbstack_complex z_first(vf a) { return z_make(a[0], a[1]); }
INLINE vf z_swap(vf a) { return __builtin_shufflevector(a, a, EACH_LANE(PARTNER)); }

INLINE vf z_product(vf a, vf b)
{
    const vf re = __builtin_shufflevector(b, b, EACH_LANE(REAL_PART));
    const vf im = __builtin_shufflevector(b, b, EACH_LANE(IMAGINARY_PART));
    return a * re + z_swap(a) * (im * z_all(z_make(-1, 1)));
}

/* The sum of the samples, in the place of each. */
INLINE vf z_total(vf a)
{
    a += __builtin_shufflevector(a, a, EACH_LANE(HALF_ON));
    if (LANES >= 8)
        a += __builtin_shufflevector(a, a, EACH_LANE(QUARTER_ON));
    if (LANES >= 16)
        a += __builtin_shufflevector(a, a, EACH_LANE(NEXT_SAMPLE));
    return a;
}

/* `count` is a multiple of SAMPLE_LANES. */
INLINE vf z_mean(const sbstack_complex* samples, int count)
{
    vf sum = z_load(samples);
    for (int n = SAMPLE_LANES; n < count; n += SAMPLE_LANES)
        sum += z_load(samples + n);
    return z_total(sum) * (1.0F / (float)count);
}

/* The sum of late * conj(early), before its lanes are added up. */
typedef struct {
    vf direct, crossed;
} z_correlation;

INLINE void z_correlate(z_correlation* sum, vf early, vf late)
{
    sum->direct += late * early;
    sum->crossed += late * z_swap(early);
}

INLINE sbstack_complex z_result(z_correlation sum)
{
    const vf re = sum.direct + z_swap(sum.direct), im = sum.crossed - z_swap(sum.crossed);
    return z_first(z_total(v_select(u_has(u_lane(), 1), im, re)));
}

INLINE float v_total(vf a) { return z_total(a + z_swap(a))[0]; }

#endif
