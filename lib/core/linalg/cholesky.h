/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The factorisation of a Hermitian positive definite matrix, and what follows from it.
 *
 * Cholesky's, without its square roots: A = L D L^H, with L unit lower triangular and D diagonal.
 * Matrices are [n][n], row-major, and are changed in place. Only the lower triangle is read. A
 * function that returns false leaves nothing of use. */
#ifndef SBS_LINALG_CHOLESKY_H
#define SBS_LINALG_CHOLESKY_H

#include "base/inline.h"

#include <complex.h>
#include <math.h>
#include <stdbool.h>

/* Leaves L below the diagonal and 1 / D on it, row by row:
 *     l_ij d_j = a_ij - sum_{k<j} l_ik d_k conj(l_jk),    d_i = a_ii - sum_{j<i} |l_ij|^2 d_j.
 * False unless every pivot d_i is finite and above tolerance * a_ii. */
INLINE bool sbs_cholesky(double complex* a, int n, double tolerance)
{
    for (int i = 0; i < n; i++) {
        double complex* row = a + i * n;
        for (int j = 1; j < i; j++)
            for (int k = 0; k < j; k++)
                row[j] -= row[k] * conj(a[j * n + k]);
        double pivot = creal(row[i]);
        for (int j = 0; j < i; j++) {
            const double complex l = row[j] * creal(a[j * n + j]);
            pivot -= creal(l) * creal(row[j]) + cimag(l) * cimag(row[j]);
            row[j] = l;
        }
        if (!(pivot > tolerance * creal(row[i]) && isfinite(pivot)))
            return false;
        row[i] = 1 / pivot;
    }
    return true;
}

/* Replaces L by its inverse, and leaves the diagonal alone. */
INLINE void sbs_invert_unit_lower(double complex* a, int n)
{
    for (int i = 1; i < n; i++)
        for (int j = 0; j < i; j++) {
            double complex sum = a[i * n + j];
            for (int k = j + 1; k < i; k++)
                sum += a[i * n + k] * a[k * n + j];
            a[i * n + j] = -sum;
        }
}

/* Replaces a covariance C by the lower triangle of W = D^-1/2 L^-1, for which W C W^H = I. False
 * unless C is positive definite. */
INLINE bool sbs_whitener(double complex* c, int n)
{
    if (!sbs_cholesky(c, n, 0))
        return false;
    sbs_invert_unit_lower(c, n);
    for (int i = 0; i < n; i++) {
        const double scale = sqrt(creal(c[i * n + i]));
        for (int j = 0; j < i; j++)
            c[i * n + j] *= scale;
        c[i * n + i] = scale;
    }
    return true;
}

/* Replaces A by the whole of its inverse L^-H D^-1 L^-1. False unless A is clearly positive
 * definite. */
INLINE bool sbs_invert(double complex* a, int n)
{
    if (!sbs_cholesky(a, n, 1e-12))
        return false;
    sbs_invert_unit_lower(a, n);
    for (int i = 0; i < n; i++) {
        double complex* row = a + i * n;
        double diagonal = creal(row[i]);
        for (int j = 0; j < i; j++)
            row[j] *= diagonal;
        for (int k = i + 1; k < n; k++) {
            const double complex* below = a + k * n;
            const double complex weight = conj(below[i]) * creal(below[k]);
            for (int j = 0; j < i; j++)
                row[j] += weight * below[j];
            diagonal += creal(weight * below[i]);
        }
        row[i] = diagonal;
        for (int j = 0; j < i; j++)
            a[j * n + i] = conj(row[j]);
    }
    return true;
}

#endif
