/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the double-precision searches share: inline arithmetic, and the rule that counts it. */
#ifndef SBS_LINALG_REAL_H
#define SBS_LINALG_REAL_H

#include <math.h>

/* Multiplications, where a square root counts as one. A level's centre takes one more for each
 * level above it. docs/decoders.md has the whole rule. */
enum {
    SBS_MULTIPLICATIONS_FOR_BOUNDS = 2, /* sqrt(room * inverse_gain) */
    SBS_MULTIPLICATIONS_FOR_NODE = 2,   /* gain * error * error */
};

/* fmin and fmax are library calls, for the sake of NaNs that never get this far. */
static inline double sbs_least(double a, double b) { return a < b ? a : b; }
static inline double sbs_most(double a, double b) { return a > b ? a : b; }

/* Two sums, which the compiler keeps in one vector register. */
static inline double sbs_dot(const double* a, const double* b, int length)
{
    double even = 0, odd = 0;
    int i = 0;
    for (; i + 1 < length; i += 2) {
        even += a[i] * b[i];
        odd += a[i + 1] * b[i + 1];
    }
    return even + odd + (i < length ? a[i] * b[i] : 0);
}

static inline void sbs_add_multiple(double* restrict to, double factor, const double* restrict from,
                                    int length)
{
    for (int i = 0; i < length; i++)
        to[i] += factor * from[i];
}

/* The logarithm of the unit ball's volume in n dimensions. lgamma would write a global. */
static inline double sbs_log_unit_ball(int n)
{
    const double log_pi = 1.1447298858494002;
    return n * log_pi / 2 - log(tgamma(n / 2.0 + 1));
}

#endif
