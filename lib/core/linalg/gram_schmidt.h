/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Modified Gram-Schmidt on real vectors, without normalising:
 *     q_k = a_k - sum_{j<k} mu_kj q_j,    mu_kj = <q_j, a_k> / gain_j,    gain_j = |q_j|^2.
 * In the terms of A = Q R, gain_j is r_jj^2 and mu_kj is r_jk / r_jj. The caller chooses the order
 * of the vectors and owns their storage. */
#ifndef SBS_LINALG_GRAM_SCHMIDT_H
#define SBS_LINALG_GRAM_SCHMIDT_H

#include "linalg/real.h"

#include <sbstack/common.h>

typedef struct {
    int length; /* of a vector */
    const double* q[SBSTACK_MAX_DIMENSIONS];
    double gain[SBSTACK_MAX_DIMENSIONS]; /* 0 for a vector that adds nothing to the span */
} sbs_gram_schmidt;

/* Takes from x its part along q_j, and returns that part's mu. */
static inline double sbs_project_out(const sbs_gram_schmidt* gs, int j, double* x)
{
    if (gs->gain[j] == 0)
        return 0;
    const double mu = sbs_dot(gs->q[j], x, gs->length) / gs->gain[j];
    sbs_add_multiple(x, -mu, gs->q[j], gs->length);
    return mu;
}

/* The same for q_0 to q_(count-1), adding to mu[j]. */
static inline void sbs_project_out_all(const sbs_gram_schmidt* gs, int count, double* x, double* mu)
{
    for (int j = 0; j < count; j++)
        mu[j] += sbs_project_out(gs, j, x);
}

/* Makes x the vector q_k, once q_0 to q_(k-1) have been projected out of it. If little is left of
 * the squared length that it had before, its digits have cancelled, and it is projected again. */
static inline void sbs_gram_schmidt_append(sbs_gram_schmidt* gs, int k, double* x, double* mu,
                                           double squared_length)
{
    gs->q[k] = x;
    gs->gain[k] = sbs_dot(x, x, gs->length);
    if (gs->gain[k] > 1e-4 * squared_length)
        return;
    sbs_project_out_all(gs, k, x, mu);
    gs->gain[k] = sbs_dot(x, x, gs->length);
}

#endif
