/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "model/alphabet.h"

#include "base/error.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* How far a point may lie from its grid position, relative to the constellation's extent: a few
 * roundings of a float. Anything looser is searched point by point, which is exact as well. */
static const double GRID_TOLERANCE = 5e-7;

static double coordinate(sbstack_complex point, int axis)
{
    return axis ? cimagf(point) : crealf(point);
}

/* Finds the lowest level, the step and the number of bits of one axis, supposing it is a grid's. */
static bool measure_axis(sbs_alphabet* a, int axis, double tolerance, double* lowest)
{
    double low = INFINITY, high = -INFINITY;
    for (int m = 0; m < a->size; m++) {
        low = fmin(low, coordinate(a->points[m], axis));
        high = fmax(high, coordinate(a->points[m], axis));
    }
    int on_lowest = 0;
    for (int m = 0; m < a->size; m++)
        on_lowest += coordinate(a->points[m], axis) - low <= 2 * tolerance;
    if (a->size % on_lowest != 0)
        return false;
    const int levels = a->size / on_lowest;
    a->axis_bits[axis] = __builtin_ctz((unsigned)levels);
    a->step[axis] = levels > 1 ? (high - low) / (levels - 1) : 0;
    *lowest = low;
    return true;
}

static bool find_grid(sbs_alphabet* a)
{
    double extent = 0, lowest[2];
    for (int m = 0; m < a->size; m++)
        extent = fmax(extent, cabs(a->points[m]));
    const double tolerance = GRID_TOLERANCE * extent;
    if (!measure_axis(a, 0, tolerance, &lowest[0]) || !measure_axis(a, 1, tolerance, &lowest[1]) ||
        a->axis_bits[0] + a->axis_bits[1] != a->bits)
        return false;
    a->origin = lowest[0] + I * lowest[1];

    memset(a->label_at, 0xff, (size_t)a->size * sizeof *a->label_at);
    for (int m = 0; m < a->size; m++) {
        long position = 0;
        for (int axis = 0; axis < 2; axis++) {
            const double offset = coordinate(a->points[m], axis) - lowest[axis];
            const long rank = a->axis_bits[axis] ? lround(offset / a->step[axis]) : 0;
            if (fabs(offset - (double)rank * a->step[axis]) > 2 * tolerance)
                return false;
            position = position << a->axis_bits[axis] | rank;
        }
        if (a->label_at[position] != UINT16_MAX)
            return false;
        a->label_at[position] = (uint16_t)m;
    }
    return true;
}

static unsigned gray_code(const sbs_alphabet* a, unsigned position)
{
    const unsigned crossing = a->axis_bits[1] ? 1U << (a->axis_bits[1] - 1) : 0;
    return position ^ (position >> 1 & ~crossing);
}

static bool find_gray_labels(sbs_alphabet* a)
{
    for (unsigned position = 1; position < (unsigned)a->size; position++) {
        const unsigned code = gray_code(a, position);
        if (__builtin_popcount(code) == 1)
            a->gray_bit[__builtin_ctz(code)] =
                (uint8_t)__builtin_ctz(a->label_at[position] ^ a->label_at[0]);
    }
    for (unsigned position = 0; position < (unsigned)a->size; position++) {
        unsigned label = a->label_at[0];
        for (int b = 0; b < a->bits; b++)
            label ^= (gray_code(a, position) >> b & 1) << a->gray_bit[b];
        if (label != a->label_at[position])
            return false;
    }
    return true;
}

sbstack_status sbs_alphabet_init(sbs_alphabet* a, sbstack_constellation constellation,
                                 sbstack_error* error)
{
    const size_t size = constellation.size;
    if (size < 2 || size > SBSTACK_MAX_POINTS || (size & (size - 1)) != 0)
        return sbs_invalid(error,
                           "constellation has %zu points; it must have a power of two from 2 to %d",
                           size, SBSTACK_MAX_POINTS);
    if (!constellation.points)
        return sbs_invalid(error, "constellation.points is NULL");

    *a = (sbs_alphabet){ .size = (int)size, .bits = __builtin_ctz((unsigned)size) };
    bool all_equal = true;
    for (size_t m = 0; m < size; m++) {
        const double magnitude = cabs(constellation.points[m]);
        if (!isfinite(magnitude))
            return sbs_invalid(error, "constellation point %zu is not finite", m);
        a->energy += magnitude * magnitude / (double)size;
        all_equal &= constellation.points[m] == constellation.points[0];
    }
    if (all_equal)
        return sbs_invalid(error, "the constellation's points are all the same");

    a->points = malloc(size * sizeof *a->points);
    a->label_at = malloc(size * sizeof *a->label_at);
    if (!a->points || !a->label_at) {
        sbs_alphabet_free(a);
        return sbs_no_memory(error);
    }
    memcpy(a->points, constellation.points, size * sizeof *a->points);
    a->grid = find_grid(a);
    a->gray = a->grid && find_gray_labels(a);
    return SBSTACK_OK;
}

void sbs_alphabet_free(sbs_alphabet* a)
{
    free(a->points);
    free(a->label_at);
    *a = (sbs_alphabet){ 0 };
}
