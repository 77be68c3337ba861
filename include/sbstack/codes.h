/* SPDX-License-Identifier: GPL-3.0-or-later */
/**
 * @file
 * The space-time codes that the option `code` knows by name.
 */
#ifndef SBSTACK_CODES_H
#define SBSTACK_CODES_H

#include <sbstack/common.h>

/** The size of a codeword. */
typedef struct sbstack_code_shape {
    int slots;       /**< channel uses of one codeword */
    int symbols;     /**< constellation points in it */
    bool conjugates; /**< whether it also sends their conjugates */
} sbstack_code_shape;

/**
 * The matrices of vec(C) = linear * x + conjugate * conj(x).
 *
 * Entry slot * n_tx + antenna of vec(C) is what that antenna sends in that slot, with the mean
 * energy of one symbol. Pass NULL for both matrices to learn the shape first.
 *
 * @param name "golden" or "alamouti" (2 antennas), "tast" (2 to 4) or "perfect" (2 or 4).
 * @param n_tx Transmit antennas.
 * @param[out] shape The size of a codeword.
 * @param[out] linear [slots * n_tx][symbols][real, imaginary]. May be NULL.
 * @param[out] conjugate The same shape. May be NULL.
 * @param error Gets the cause of a failure. May be NULL.
 */
SBSTACK_API sbstack_status sbstack_space_time_code(const char* name, int n_tx,
                                                   sbstack_code_shape* shape, double* linear,
                                                   double* conjugate, sbstack_error* error);

#endif
