/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Whittaker's smoother, which equals Kalman's for such a series. With D the matrix of differences
 * and W that of the weights, it solves
 *     (W + D^T D / variance) smooth = W values
 * by factoring the banded matrix as L diag(d) L^T. */
#include "wifi/payload/series.h"

#include "wifi/payload/packet.h"

#include <string.h>

enum { BAND = 3 }; /* a row is its diagonal entry, and the two to its left */

static void fill_matrix(sbs_series s, int order, double variance, double (*a)[BAND])
{
    static const double differences[2][BAND] = { { -1, 1 }, { 1, -2, 1 } };
    const double* d = differences[order - 1];
    memset(a, 0, s.count * sizeof *a);
    for (int n = 0; n < s.count; n++) {
        a[n][0] += s.weights[n];
        for (int i = 0; n + order < s.count && i <= order; i++)
            for (int j = 0; j <= i; j++)
                a[n + i][i - j] += d[i] * d[j] / variance;
    }
}

/* Leaves 1 / d on the diagonal. */
static void factor(double (*a)[BAND], int count)
{
    for (int n = 0; n < count; n++) {
        const double far = a[n][2], near = a[n][1] - (n > 1 ? far * a[n - 1][1] : 0);
        a[n][2] = n > 1 ? far * a[n - 2][0] : 0;
        a[n][1] = n > 0 ? near * a[n - 1][0] : 0;
        a[n][0] = 1 / (a[n][0] - near * a[n][1] - far * a[n][2]);
    }
}

/* row = own row - near rows[step] - far rows[2 step]. A missing row has the factor 0. */
static void substitute(float* row, ptrdiff_t step, size_t size, float own, float near, float far)
{
    const float *next = near != 0 ? row + step : row, *after = far != 0 ? row + 2 * step : row;
    for (size_t i = 0; i < size; i++)
        row[i] = own * row[i] - near * next[i] - far * after[i];
}

void sbs_smooth_series(sbs_series s, int order, double variance)
{
    double a[SBS_MAX_ITEMS][BAND];
    fill_matrix(s, order, variance, a);
    factor(a, s.count);
    const ptrdiff_t step = (ptrdiff_t)s.size;
    for (int n = 0; n < s.count; n++)
        substitute(s.values + n * s.size, -step, s.size, s.weights[n], (float)a[n][1],
                   (float)a[n][2]);
    for (int n = s.count - 1; n >= 0; n--)
        substitute(s.values + n * s.size, step, s.size, (float)a[n][0],
                   n + 1 < s.count ? (float)a[n + 1][1] : 0,
                   n + 2 < s.count ? (float)a[n + 2][2] : 0);
}
