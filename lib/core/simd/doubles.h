/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Double precision, for the factorisations that square a channel's condition number.
 *
 * A vd holds half as many lanes as a vf, so such work runs once for each half of a register. vd and
 * its truth values, vdm, take C's operators. */
#ifndef SBS_SIMD_DOUBLES_H
#define SBS_SIMD_DOUBLES_H

#include "simd/lanes.h"

enum { HALVES = 2 };

typedef double vd __attribute__((vector_size(sizeof(vf))));
typedef int64_t vdm __attribute__((vector_size(sizeof(vf))));
typedef float vf_half __attribute__((vector_size(sizeof(vf) / HALVES), may_alias));

typedef struct {
    vd re, im;
} vz;

INLINE vd d_all(double a) { return a - (vd){ 0 }; }
INLINE vd d_select(vdm where, vd a, vd b) { return (vd)((where & (vdm)a) | (~where & (vdm)b)); }
INLINE vd d_max(vd a, vd b) { return d_select(a > b, a, b); }

INLINE vd d_load(const vf* from, int half)
{
#if defined(SBS_FOR_AVX2) /* GCC 12 would convert two lanes at a time */
    return _mm256_cvtps_pd(((const vf_half*)from)[half]);
#else
    return __builtin_convertvector(((const vf_half*)from)[half], vd);
#endif
}

INLINE void d_store(vf* to, int half, vd a)
{
    ((vf_half*)to)[half] = __builtin_convertvector(a, vf_half);
}

INLINE bool d_any(vdm where)
{
#if defined(SBS_FOR_AVX2)
    return _mm256_movemask_pd((vd)where);
#else
    int64_t any = 0;
    for (int i = 0; i < LANES / HALVES; i++)
        any |= where[i];
    return any;
#endif
}

INLINE vd d_sqrt(vd a)
{
#if defined(SBS_FOR_AVX2)
    return _mm256_sqrt_pd(a);
#else
    for (int i = 0; i < LANES / HALVES; i++)
        a[i] = __builtin_sqrt(a[i]);
    return a;
#endif
}

INLINE void d_swap(vdm where, vd* a, vd* b)
{
    const vdm change = where & ((vdm)*a ^ (vdm)*b);
    *a = (vd)((vdm)*a ^ change);
    *b = (vd)((vdm)*b ^ change);
}

INLINE vz z_load(const vc* from, int half)
{
    return (vz){ d_load(&from->re, half), d_load(&from->im, half) };
}
INLINE void z_store(vc* to, int half, vz a)
{
    d_store(&to->re, half, a.re);
    d_store(&to->im, half, a.im);
}
INLINE void z_swap(vdm where, vz* a, vz* b)
{
    d_swap(where, &a->re, &b->re);
    d_swap(where, &a->im, &b->im);
}
INLINE vz z_zero(void) { return (vz){ { 0 }, { 0 } }; }
INLINE vz z_scale(vz a, vd b) { return (vz){ a.re * b, a.im * b }; }
INLINE vz z_conj(vz a) { return (vz){ a.re, -a.im }; }
INLINE vz z_add_product(vz sum, vz a, vz b)
{
    return (vz){ sum.re + a.re * b.re - a.im * b.im, sum.im + a.re * b.im + a.im * b.re };
}
INLINE vz z_sub_product(vz sum, vz a, vz b)
{
    return (vz){ sum.re - a.re * b.re + a.im * b.im, sum.im - a.re * b.im - a.im * b.re };
}

/* The sum of conj(a[i]) * b[i]. Four partial sums hide the latency. */
INLINE vz z_dot(const vz* a, const vz* b, int count)
{
    vz by_re = z_zero(), by_im = z_zero();
#pragma GCC unroll 4
    for (int i = 0; i < count; i++) {
        by_re = (vz){ by_re.re + a[i].re * b[i].re, by_re.im + a[i].re * b[i].im };
        by_im = (vz){ by_im.re + a[i].im * b[i].im, by_im.im - a[i].im * b[i].re };
    }
    return (vz){ by_re.re + by_im.re, by_re.im + by_im.im };
}

#endif
