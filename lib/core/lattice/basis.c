/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "lattice/basis.h"

#include "linalg/real.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Below this share of a vector's squared length, its b* is rounding alone. */
static const double VANISHED = 1e-29;

bool sbs_basis_init(sbs_basis* b, const double* matrix, int rows, int n)
{
    const size_t entries = (size_t)rows * n;
    b->given = malloc(3 * entries * sizeof(double));
    if (!b->given)
        return false;
    b->vector = b->given + entries;
    b->orthogonal = b->vector + entries;
    b->rows = b->gs.length = rows;
    b->n = n;

    double peak = 0;
    b->whole = true;
    for (size_t i = 0; i < entries; i++) {
        peak = sbs_most(peak, fabs(matrix[i]));
        b->whole = b->whole && peak < SBS_MAX_WHOLE && matrix[i] == floor(matrix[i]);
    }
    frexp(peak, &b->exponent);
    for (int k = 0; k < n; k++) {
        for (int i = 0; i < rows; i++)
            b->given[k * rows + i] = ldexp(matrix[i * n + k], -b->exponent);
        for (int j = 0; j < n; j++)
            b->transform[k][j] = j == k;
    }
    memcpy(b->vector, b->given, entries * sizeof(double));
    return true;
}

void sbs_basis_free(sbs_basis* b) { free(b->given); }

double sbs_basis_orthogonalise(sbs_basis* b, int k)
{
    double* x = memcpy(sbs_basis_orthogonal(b, k), sbs_basis_vector(b, k), b->rows * sizeof *x);
    const double squared_length = sbs_dot(x, x, b->rows);
    memset(b->mu[k], 0, k * sizeof(double));
    sbs_project_out_all(&b->gs, k, x, b->mu[k]);
    sbs_gram_schmidt_append(&b->gs, k, x, b->mu[k], squared_length);
    return squared_length;
}

bool sbs_basis_factor(sbs_basis* b)
{
    for (int k = 0; k < b->n; k++) {
        const double length = sbs_basis_orthogonalise(b, k);
        if (b->gs.gain[k] <= VANISHED * length)
            return false;
    }
    return true;
}

static void swap(double* restrict a, double* restrict b, int length)
{
    for (int i = 0; i < length; i++) {
        const double kept = a[i];
        a[i] = b[i];
        b[i] = kept;
    }
}

void sbs_basis_move(sbs_basis* b, int from, int to)
{
    for (int k = from; k > to; k--) {
        swap(sbs_basis_vector(b, k), sbs_basis_vector(b, k - 1), b->rows);
        swap(b->transform[k], b->transform[k - 1], b->n);
    }
}

void sbs_basis_sort(sbs_basis* b)
{
    for (int k = 0; k < b->n; k++) {
        int weakest = k;
        double least = INFINITY, unused[SBS_MAX_RANK] = { 0 };
        for (int j = k; j < b->n; j++) {
            double* x =
                memcpy(sbs_basis_orthogonal(b, k), sbs_basis_vector(b, j), b->rows * sizeof *x);
            sbs_project_out_all(&b->gs, k, x, unused);
            const double left = sbs_dot(x, x, b->rows);
            weakest = left < least ? j : weakest;
            least = sbs_least(left, least);
        }
        sbs_basis_move(b, weakest, k);
        sbs_basis_orthogonalise(b, k);
    }
}

void sbs_basis_add_point(const sbs_basis* b, double* x, double factor, const double* whole)
{
    for (int i = 0; i < b->rows; i++) {
        double sum = x[i], lost = 0;
        for (int j = 0; j < b->n; j++) {
            /* The rounding errors of a product and of a sum are themselves doubles. */
            const double times = factor * whole[j], entry = b->given[j * b->rows + i];
            const double term = times * entry, next = sum + term, taken = next - sum;
            lost += fma(times, entry, -term) + ((sum - (next - taken)) + (term - taken));
            sum = next;
        }
        x[i] = sum + lost;
    }
}
