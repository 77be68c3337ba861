/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The taps of low-pass filters, by Kaiser's window. */
#ifndef SBS_SYNC_LOW_PASS_H
#define SBS_SYNC_LOW_PASS_H

#include "linalg/algebra.h"

static inline double sbs_bessel_i0(double x)
{
    double sum = 1, term = 1;
    for (int k = 1; term > 1e-10 * sum; k++) {
        term *= x * x / (4.0 * k * k);
        sum += term;
    }
    return sum;
}

/* From -1 to 1, and not scaled. A stop band of A dB needs beta = 0.11 (A - 8.7). */
static inline double sbs_kaiser(double x, double beta)
{
    return fabs(x) < 1 ? sbs_bessel_i0(beta * sqrt(1 - x * x)) : 0;
}

/* sin(pi x) / (pi x) */
static inline double sbs_sinc(double x)
{
    return x != 0 ? sin(SBS_TURN / 2 * x) / (SBS_TURN / 2 * x) : 1;
}

#endif
