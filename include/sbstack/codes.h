/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The space-time codes that the option `code` knows by name. */
#ifndef SBSTACK_CODES_H
#define SBSTACK_CODES_H

#include <sbstack/common.h>

typedef struct sbstack_code_shape {
    int slots;       /* channel uses of one codeword */
    int symbols;     /* constellation points in it */
    bool conjugates; /* whether it also sends their conjugates */
} sbstack_code_shape;

/* The matrices of vec(C) = linear * x + conjugate * conj(x), where entry slot * n_tx + antenna of
 * vec(C) is what that antenna sends in that slot, with the mean energy of one symbol.
 *
 * The names are "golden" and "alamouti" (2 antennas), "tast" (2 to 4) and "perfect" (2 or 4).
 * Both matrices are [slots * n_tx][symbols][real, imaginary]. Pass NULL for them to learn the
 * shape first. */
SBSTACK_API sbstack_status sbstack_space_time_code(const char* name, int n_tx,
                                                   sbstack_code_shape* shape, double* linear,
                                                   double* conjugate, sbstack_error* error);

#endif
