/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Why a basis could not be prepared. To Gram-Schmidt in doubles, a very skewed basis and a
 * dependent one look alike, so the given matrix is examined again by other means. */
#include "lattice/lattice.h"

#include "base/error.h"

#include <stdlib.h>

static bool is_whole(const double* matrix, size_t entries)
{
    for (size_t i = 0; i < entries; i++)
        if (matrix[i] != floor(matrix[i]))
            return false;
    return true;
}

/* Gaussian elimination modulo a prime below 2^31, on columns[n][rows]. */
static bool has_full_rank_modulo(int64_t prime, const double* matrix, int rows, int n,
                                 int64_t* columns)
{
    for (int k = 0; k < n; k++)
        for (int i = 0; i < rows; i++)
            columns[k * rows + i] = (int64_t)fmod(matrix[i * n + k], (double)prime);
    for (int k = 0; k < n; k++) {
        const int64_t* column = columns + k * rows;
        int pivot = 0;
        while (pivot < rows && column[pivot] == 0)
            pivot++;
        if (pivot == rows)
            return false;
        for (int j = k + 1; j < n; j++) {
            int64_t* other = columns + j * rows;
            const int64_t factor = other[pivot];
            for (int i = 0; i < rows; i++)
                other[i] = (other[i] * column[pivot] - column[i] * factor) % prime;
        }
    }
    return true;
}

typedef enum { DEPENDENT, INDEPENDENT, OUT_OF_MEMORY } verdict;

/* Full rank modulo any prime proves independence. An independent basis fails all three only if
 * their product divides every minor. */
static verdict examine_whole(const double* matrix, int rows, int n)
{
    static const int64_t primes[] = { 2147483629, 2147483587, 2147483579 };
    int64_t* columns = calloc(rows, SBS_MAX_RANK * sizeof *columns);
    if (!columns)
        return OUT_OF_MEMORY;
    bool independent = false;
    for (size_t p = 0; p < sizeof primes / sizeof *primes && !independent; p++)
        independent = has_full_rank_modulo(primes[p], matrix, rows, n, columns);
    free(columns);
    return independent ? INDEPENDENT : DEPENDENT;
}

static void normalise(double* x, int count, int stride)
{
    double peak = 0;
    for (int i = 0; i < count; i++)
        peak = sbs_most(peak, fabs(x[i * stride]));
    for (int i = 0; peak > 0 && i < count; i++)
        x[i * stride] /= peak;
}

/* Other numbers are taken to be rounded. Scaling the columns and the rows keeps the rank, and shows
 * whether it was only their range that hid it. */
static verdict examine_rounded(sbs_basis* b, const double* matrix)
{
    for (int k = 0; k < b->n; k++) {
        for (int i = 0; i < b->rows; i++)
            sbs_basis_vector(b, k)[i] = matrix[i * b->n + k];
        normalise(sbs_basis_vector(b, k), b->rows, 1);
    }
    for (int i = 0; i < b->rows; i++)
        normalise(b->vector + i, b->n, b->rows);
    return sbs_basis_factor(b) ? INDEPENDENT : DEPENDENT;
}

sbstack_status sbs_refuse_basis(sbs_basis* b, const double* matrix, bool reduce,
                                sbstack_error* error)
{
    const bool whole = is_whole(matrix, (size_t)b->rows * b->n);
    const verdict found = whole ? examine_whole(matrix, b->rows, b->n) : examine_rounded(b, matrix);
    if (found == OUT_OF_MEMORY)
        return sbs_no_memory(error);
    if (found == DEPENDENT)
        return sbs_invalid(error, "the columns of the basis are linearly dependent");
    const char* cause = !whole ? "its entries span more than the 53 bits of a double"
                        : !b->whole
                            ? "it has entries of 2^53 or more, which cannot be reduced exactly"
                        : reduce ? "reducing it needs coefficients of 2^53"
                                 : "it needs more than the 53 bits of a double unless reduce is on";
    return sbs_invalid(error, "the basis is too skewed: %s", cause);
}
