/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A = L D L^H for a Hermitian matrix in each lane, with L unit lower triangular and D diagonal.
 *
 * A matrix is its lower triangle, a[row * n + column]. The factors replace it: L below the
 * diagonal, and on it D as the real part and 1 / D as the imaginary one. */
#ifndef SBS_DETECT_LANES_HERMITIAN_H
#define SBS_DETECT_LANES_HERMITIAN_H

#include "base/sizes.h"
#include "simd/doubles.h"

INLINE vd ldl_pivot(const vdc* a, int n, int k) { return a[k * n + k].re; }
INLINE vd ldl_inverse_pivot(const vdc* a, int n, int k) { return a[k * n + k].im; }

/* Finishes column k, and leaves its Schur complement in the rows and columns after it. */
INLINE void ldl_eliminate(vdc* a, int n, int k)
{
    const vd inverse = a[k * n + k].im = 1 / ldl_pivot(a, n, k);
    UNROLL
    for (int i = n - 1; i > k; i--) {
        const vdc multiplier = dc_scale(a[i * n + k], inverse);
        UNROLL
        for (int j = k + 1; j <= i; j++)
            a[i * n + j] = dc_sub_product(a[i * n + j], multiplier, dc_conj(a[j * n + k]));
        a[i * n + k] = multiplier;
    }
}

INLINE void ldl_factor(vdc* a, int n)
{
    UNROLL
    for (int k = 0; k < n; k++)
        ldl_eliminate(a, n, k);
}

/* Exchanges the unknowns k < j in some lanes. Neither may have been eliminated. */
INLINE void ldl_exchange(vdc* a, int n, int k, int j, vdm where)
{
    const vdm sign = where & (vdm)d_all(-0.0);
    UNROLL
    for (int i = 0; i < k; i++)
        dc_swap(where, &a[k * n + i], &a[j * n + i]);
    d_swap(where, &a[k * n + k].re, &a[j * n + j].re);
    /* The entries between the two cross the diagonal, which conjugates them. */
    UNROLL
    for (int i = k + 1; i < j; i++) {
        dc_swap(where, &a[i * n + k], &a[j * n + i]);
        a[i * n + k].im = (vd)((vdm)a[i * n + k].im ^ sign);
        a[j * n + i].im = (vd)((vdm)a[j * n + i].im ^ sign);
    }
    a[j * n + k].im = (vd)((vdm)a[j * n + k].im ^ sign);
    UNROLL
    for (int i = j + 1; i < n; i++)
        dc_swap(where, &a[i * n + k], &a[i * n + j]);
}

/* Replaces L by its inverse. */
INLINE void ldl_invert_triangle(vdc* a, int n)
{
    UNROLL
    for (int i = 1; i < n; i++) {
        UNROLL
        for (int j = 0; j < i; j++) {
            vdc sum = a[i * n + j];
            UNROLL
            for (int k = j + 1; k < i; k++)
                sum = dc_add_product(sum, a[i * n + k], a[k * n + j]);
            a[i * n + j] = (vdc){ -sum.re, -sum.im };
        }
    }
}

/* Replaces the factors by the inverse of A, in both triangles. */
INLINE void ldl_invert(vdc* a, int n)
{
    ldl_invert_triangle(a, n);
    UNROLL
    for (int i = 0; i < n; i++) {
        const vd inverse = ldl_inverse_pivot(a, n, i);
        a[i * n + i] = (vdc){ d_all(1), d_all(0) };
        UNROLL
        for (int j = 0; j <= i; j++)
            a[i * n + j] = dc_scale(a[i * n + j], inverse);
        UNROLL
        for (int k = i + 1; k < n; k++) {
            const vdc weight = dc_scale(dc_conj(a[k * n + i]), ldl_inverse_pivot(a, n, k));
            UNROLL
            for (int j = 0; j <= i; j++)
                a[i * n + j] = dc_add_product(a[i * n + j], weight, a[k * n + j]);
        }
        UNROLL
        for (int j = 0; j < i; j++)
            a[j * n + i] = dc_conj(a[i * n + j]);
    }
}

#endif
