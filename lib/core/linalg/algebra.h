/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Small dense complex matrices, row-major, in double so that any input gain fits. */
#ifndef SBS_LINALG_ALGEBRA_H
#define SBS_LINALG_ALGEBRA_H

#include "base/inline.h"
#include "linalg/cholesky.h"

#include <sbstack/common.h>

#include <complex.h>
#include <math.h>

#define SBS_TURN 6.283185307179586 /* radians */

static inline double sbs_power(double complex z)
{
    return creal(z) * creal(z) + cimag(z) * cimag(z);
}

static inline double complex sbs_phasor(double angle) { return cos(angle) + I * sin(angle); }

/* The sum of conj(a) * b. */
INLINE double complex sbs_inner(const double complex* a, const double complex* b, int n)
{
    double complex sum = 0;
    for (int i = 0; i < n; i++)
        sum += conj(a[i]) * b[i];
    return sum;
}

/* product [rows][columns] = a [rows][inner] * b [inner][columns] */
INLINE void sbs_multiply(const double complex* a, const double complex* b, int rows, int inner,
                         int columns, double complex* product)
{
    for (int i = 0; i < rows; i++)
        for (int j = 0; j < columns; j++) {
            double complex sum = 0;
            for (int k = 0; k < inner; k++)
                sum += a[i * inner + k] * b[k * columns + j];
            product[i * columns + j] = sum;
        }
}

/* sum [rows][columns] += a b^H */
INLINE void sbs_add_outer(const double complex* a, int rows, const double complex* b, int columns,
                          double complex* sum)
{
    for (int i = 0; i < rows; i++)
        for (int j = 0; j < columns; j++)
            sum[i * columns + j] += a[i] * conj(b[j]);
}

#endif
