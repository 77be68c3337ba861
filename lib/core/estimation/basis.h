/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The few real vectors that span a band-limited process: a channel over carriers, or over time. */
#ifndef SBS_ESTIMATION_BASIS_H
#define SBS_ESTIMATION_BASIS_H

/* The correlation R[p][q] = sinc(bandwidth (positions[p] - positions[q])). */
typedef struct {
    const double* positions;
    int points;
    double bandwidth;
} sbs_flat_spectrum;

/* A factor B of a correlation matrix, B B^T ~ R. */
typedef struct {
    int rank;
    double* vectors; /* [point][max_rank] */
} sbs_basis;

/* Factors R by pivoted Cholesky, a column at a time, until no point has more than `tolerance` of
 * its power left. `unexplained` is scratch, [point]. */
void sbs_find_basis(sbs_flat_spectrum spectrum, int max_rank, double tolerance, double* unexplained,
                    sbs_basis* basis);

#endif
