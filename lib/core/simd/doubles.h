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
} vdc;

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

INLINE vdc dc_load(const vc* from, int half)
{
    return (vdc){ d_load(&from->re, half), d_load(&from->im, half) };
}
INLINE void dc_store(vc* to, int half, vdc a)
{
    d_store(&to->re, half, a.re);
    d_store(&to->im, half, a.im);
}
INLINE void dc_swap(vdm where, vdc* a, vdc* b)
{
    d_swap(where, &a->re, &b->re);
    d_swap(where, &a->im, &b->im);
}
INLINE vdc dc_zero(void) { return (vdc){ { 0 }, { 0 } }; }
INLINE vdc dc_scale(vdc a, vd b) { return (vdc){ a.re * b, a.im * b }; }
INLINE vdc dc_conj(vdc a) { return (vdc){ a.re, -a.im }; }
INLINE vdc dc_add_product(vdc sum, vdc a, vdc b)
{
    return (vdc){ sum.re + a.re * b.re - a.im * b.im, sum.im + a.re * b.im + a.im * b.re };
}
INLINE vdc dc_sub_product(vdc sum, vdc a, vdc b)
{
    return (vdc){ sum.re - a.re * b.re + a.im * b.im, sum.im - a.re * b.im - a.im * b.re };
}

/* The sum of conj(a[i]) * b[i]. Four partial sums hide the latency. */
INLINE vdc dc_dot(const vdc* a, const vdc* b, int count)
{
    vdc by_re = dc_zero(), by_im = dc_zero();
#pragma GCC unroll 4
    for (int i = 0; i < count; i++) {
        by_re = (vdc){ by_re.re + a[i].re * b[i].re, by_re.im + a[i].re * b[i].im };
        by_im = (vdc){ by_im.re + a[i].im * b[i].im, by_im.im - a[i].im * b[i].re };
    }
    return (vdc){ by_re.re + by_im.re, by_re.im + by_im.im };
}

#endif
