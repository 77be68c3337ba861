/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A lattice's basis as given, and the equivalent one that is searched. */
#ifndef SBS_LATTICE_BASIS_H
#define SBS_LATTICE_BASIS_H

#include "linalg/gram_schmidt.h"

enum { SBS_MAX_RANK = SBSTACK_MAX_DIMENSIONS };

/* Whole numbers are held in doubles, which are exact below this. */
#define SBS_MAX_WHOLE 9007199254740992.0

typedef struct {
    int rows, n;
    int exponent;       /* every length here is the caller's times 2^-exponent */
    bool whole;         /* the given entries are all whole numbers */
    double* given;      /* [n][rows], like the next two */
    double* vector;     /* vector k is the sum over j of transform[k][j] * given j */
    double* orthogonal; /* b*_k: vector k less its parts along the earlier ones */
    double transform[SBS_MAX_RANK][SBS_MAX_RANK];
    double mu[SBS_MAX_RANK][SBS_MAX_RANK]; /* [k][j]: how much of b*_j is in vector k */
    sbs_gram_schmidt gs;                   /* the orthogonal vectors, and their gains */
} sbs_basis;

static inline double* sbs_basis_vector(const sbs_basis* b, int k)
{
    return b->vector + k * b->rows;
}
static inline double* sbs_basis_orthogonal(const sbs_basis* b, int k)
{
    return b->orthogonal + k * b->rows;
}

/* Takes the finite matrix [rows][n]. False when out of memory; it may be freed all the same. */
bool sbs_basis_init(sbs_basis* b, const double* matrix, int rows, int n);
void sbs_basis_free(sbs_basis* b);

/* Finds b*_k, its gain and its mu from those before it. Returns |vector k|^2. */
double sbs_basis_orthogonalise(sbs_basis* b, int k);

/* Does so for all k. False if a vector lies in the span of the others, to within rounding. */
bool sbs_basis_factor(sbs_basis* b);

/* Moves vector `from` to the earlier index `to`, which spoils the b* from there on. */
void sbs_basis_move(sbs_basis* b, int from, int to);

/* Orders the vectors as the sorted QR does. */
void sbs_basis_sort(sbs_basis* b);

/* x += the sum over j of factor * whole[j] * given j, as if in twice the precision. The terms of a
 * short vector in an unreduced basis cancel almost entirely. factor is 1 or -1. */
void sbs_basis_add_point(const sbs_basis* b, double* x, double factor, const double* whole);

typedef enum { SBS_REDUCED, SBS_DEPENDENT, SBS_TOO_SKEWED } sbs_reduction;

/* LLL, with deep insertions where the search promises to be long enough to repay them. */
sbs_reduction sbs_basis_reduce(sbs_basis* b);

#endif
