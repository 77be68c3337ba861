/* SPDX-License-Identifier: GPL-3.0-or-later */
/**
 * @file
 * Questions about a channel or a noise covariance. Matrices are row-major.
 */
#ifndef SBSTACK_MATRIX_H
#define SBSTACK_MATRIX_H

#include <sbstack/common.h>

enum { SBSTACK_MAX_CONDITION_DB = 140 }; /**< the resolution of a float */

/**
 * 20 log10 of a channel's largest singular value over its smallest.
 *
 * @param channel H, [rx][tx].
 * @param n_rx Receive antennas, from 1 to SBSTACK_MAX_ANTENNAS.
 * @param n_tx Transmit antennas, from 1 to SBSTACK_MAX_STREAMS.
 * @return At most SBSTACK_MAX_CONDITION_DB. NaN if an entry is not finite, a size is past the
 *     limits or the channel is NULL.
 */
SBSTACK_API float sbstack_condition_db(const sbstack_complex* channel, int n_rx, int n_tx);

/**
 * Whether a matrix is finite, Hermitian to within rounding, and positive definite.
 *
 * @param matrix [rx][rx]. NULL gives false.
 * @param n_rx Receive antennas, from 1 to SBSTACK_MAX_ANTENNAS.
 */
SBSTACK_API bool sbstack_is_covariance(const sbstack_complex* matrix, int n_rx);

#endif
