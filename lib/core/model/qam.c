/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "base/error.h"

#include <sbstack/qam.h>

#include <complex.h>
#include <math.h>

static int gray(int rank) { return rank ^ (rank >> 1); }

sbstack_status sbstack_qam(int order, sbstack_complex* points, sbstack_error* error)
{
    if (order < 2 || order > SBSTACK_MAX_POINTS || (order & (order - 1)))
        return sbs_invalid(error, "order is %d; it must be a power of two from 2 to %d", order,
                           SBSTACK_MAX_POINTS);

    if (!points)
        return sbs_invalid(error, "points is NULL");

    const int q_levels = 1 << (__builtin_ctz(order) / 2), i_levels = order / q_levels;
    /* The odd integers of an axis with L levels have a mean square of (L^2 - 1) / 3. */
    const double scale = sqrt(3.0 / (i_levels * i_levels + q_levels * q_levels - 2));
    for (int i = 0; i < i_levels; i++)
        for (int q = 0; q < q_levels; q++)
            points[gray(i) * q_levels + gray(q)] =
                scale * ((2 * i - i_levels + 1) + I * (2 * q - q_levels + 1));
    return SBSTACK_OK;
}
