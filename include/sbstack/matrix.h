/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Questions about a channel or a noise covariance. Matrices are row-major. */
#ifndef SBSTACK_MATRIX_H
#define SBSTACK_MATRIX_H

#include <sbstack/common.h>

enum { SBSTACK_MAX_CONDITION_DB = 140 }; /* the resolution of a float */

/* 20 log10 of the largest singular value of H [rx][tx] over the smallest, at most
 * SBSTACK_MAX_CONDITION_DB. NaN if an entry is not finite or a size is past the limits. */
SBSTACK_API float sbstack_condition_db(const sbstack_complex* channel, int n_rx, int n_tx);

/* Whether [rx][rx] is finite, Hermitian to within rounding, and positive definite. */
SBSTACK_API bool sbstack_is_covariance(const sbstack_complex* matrix, int n_rx);

#endif
