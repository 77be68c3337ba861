/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Vectors of complex values, from split arrays and from samples. For kernels only. */
#ifndef SBS_SYNC_SPLIT_H
#define SBS_SYNC_SPLIT_H

#include "simd/lanes.h"
#include "simd/samples.h"
#include "sync/fft.h"

INLINE vc split_load(sbs_split from, int at)
{
    return (vc){ v_load(from.re + at), v_load(from.im + at) };
}

INLINE void split_store(sbs_split to, int at, vc a)
{
    v_store(to.re + at, a.re);
    v_store(to.im + at, a.im);
}

/* LANES samples. */
INLINE vc split_samples(const sbstack_complex* from)
{
    const vf low = z_load(from), high = z_load(from + SAMPLE_LANES);
    return (vc){ v_even(low, high), v_odd(low, high) };
}

INLINE vc split_all(sbstack_complex a) { return (vc){ v_all(crealf(a)), v_all(cimagf(a)) }; }
INLINE vc split_sum(vc a, vc b) { return (vc){ a.re + b.re, a.im + b.im }; }
INLINE vc split_difference(vc a, vc b) { return (vc){ a.re - b.re, a.im - b.im }; }
INLINE sbstack_complex split_total(vc a) { return z_make(v_total(a.re), v_total(a.im)); }

#endif
