/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Reduction only ever applies whole-number steps to the transform, so rounding can make the new
 * basis poor but never wrong: its vectors are rebuilt from the given ones at the end. */
#include "lattice/basis.h"

#include "linalg/real.h"

#include <math.h>
#include <string.h>

static const double LOVASZ = 0.99, HALF = 0.51;
/* A part whose square is below this share of the vector's is rounding, and is left alone. */
static const double NEGLIGIBLE = 1e-28;
/* Once the parts taken off are this much larger than what is left, its mu must be found afresh. */
static const double CANCELLED = 1e8;

enum {
    MAX_STEPS = 1 << 22,      /* of one pass */
    MAX_DEEP_STEPS = 1 << 17, /* about a second in 64 dimensions */
    NODES_FOR_A_DEEP_STEP = 1000,
    MAX_PASSES = 8,
    MAX_SIZE_PASSES = 32,
};

static bool subtract(sbs_basis* b, int k, int j, double times)
{
    double largest = 0;
    for (int i = 0; i < b->n; i++)
        largest = sbs_most(largest, fabs(b->transform[k][i]) + fabs(times * b->transform[j][i]));
    if (!(largest < SBS_MAX_WHOLE))
        return false;
    sbs_add_multiple(b->transform[k], -times, b->transform[j], b->n);
    sbs_add_multiple(sbs_basis_vector(b, k), -times, sbs_basis_vector(b, j), b->rows);
    sbs_add_multiple(b->mu[k], -times, b->mu[j], j);
    b->mu[k][j] -= times;
    return true;
}

static sbs_reduction reduce_size(sbs_basis* b, int k)
{
    for (int pass = 0; pass < MAX_SIZE_PASSES; pass++) {
        const double length = sbs_basis_orthogonalise(b, k);
        if (length == 0)
            return SBS_DEPENDENT;
        bool changed = false;
        for (int j = k - 1; j >= 0; j--) {
            const double mu = b->mu[k][j];
            if (fabs(mu) <= HALF || mu * mu * b->gs.gain[j] < NEGLIGIBLE * length)
                continue;
            if (!subtract(b, k, j, round(mu)))
                return SBS_TOO_SKEWED;
            changed = true;
        }
        if (!changed || length < CANCELLED * b->gs.gain[k])
            break;
    }
    return SBS_REDUCED;
}

/* The earliest index at which vector k would have a shorter b* than the vector there now. Plain
 * LLL stops at the first one at which it would not. */
static int insertion_index(const sbs_basis* b, int k, bool deep)
{
    int index = k;
    double projected = b->gs.gain[k];
    for (int j = k - 1; j >= 0 && (deep || index == j + 1); j--) {
        projected += b->mu[k][j] * b->mu[k][j] * b->gs.gain[j];
        if (projected < LOVASZ * b->gs.gain[j])
            index = j;
    }
    return index;
}

/* Invariant: the vectors before k are size-reduced, |mu| <= HALF, and meet Lovasz's condition
 *     gain_j + mu_(j,j-1)^2 gain_(j-1) >= LOVASZ * gain_(j-1). */
static sbs_reduction lll(sbs_basis* b, int deep_steps, bool* moved)
{
    *moved = false;
    for (int k = 0, step = 0; k < b->n && step < MAX_STEPS; step++) {
        const sbs_reduction result = reduce_size(b, k);
        if (result != SBS_REDUCED)
            return result;
        const int index = insertion_index(b, k, step < deep_steps);
        sbs_basis_move(b, k, index);
        *moved |= index < k;
        k = index < k ? index : k + 1;
    }
    return SBS_REDUCED;
}

static void rebuild_vectors(sbs_basis* b)
{
    memset(b->vector, 0, sizeof(double) * b->n * b->rows);
    for (int k = 0; k < b->n; k++)
        sbs_basis_add_point(b, sbs_basis_vector(b, k), 1, b->transform[k]);
}

/* The widest level of a search for a random target, by the Gaussian heuristic. */
static double expected_nodes(const sbs_basis* b)
{
    double log_volume = 0, widest = 0;
    for (int k = 0; k < b->n; k++)
        log_volume += log(b->gs.gain[k]) / 2;
    const double log_radius = (log_volume - sbs_log_unit_ball(b->n)) / b->n;
    log_volume = 0;
    for (int d = 1; d <= b->n; d++) {
        log_volume += log(b->gs.gain[b->n - d]) / 2;
        widest = sbs_most(widest, sbs_log_unit_ball(d) + d * log_radius - log_volume);
    }
    return exp(widest);
}

sbs_reduction sbs_basis_reduce(sbs_basis* b)
{
    bool moved = true;
    sbs_reduction result = SBS_REDUCED;
    for (int pass = 0; pass < MAX_PASSES && moved && result == SBS_REDUCED; pass++) {
        result = lll(b, 0, &moved);
        rebuild_vectors(b);
    }
    if (result != SBS_REDUCED)
        return result;
    const double steps = expected_nodes(b) * b->n / NODES_FOR_A_DEEP_STEP;
    if (steps > b->n) {
        result = lll(b, (int)sbs_least(steps, MAX_DEEP_STEPS), &moved);
        rebuild_vectors(b);
    }
    return result;
}
