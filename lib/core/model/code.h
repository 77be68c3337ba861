/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A space-time code: vec(C) = linear * x + conjugate * conj(x), time-major. */
#ifndef SBS_MODEL_CODE_H
#define SBS_MODEL_CODE_H

#include "base/options.h"

#include <complex.h>

typedef struct {
    int slots, symbols;
    double complex* linear;    /* [slots * n_tx][symbols]; NULL for plain spatial multiplexing */
    double complex* conjugate; /* the same shape; NULL for a code that is linear over C */
} sbs_code;

/* Builds and checks the code that the options ask for. */
sbstack_status sbs_code_init(sbs_code* code, int n_tx, const sbstack_options* options,
                             sbstack_error* error);
void sbs_code_free(sbs_code* code); /* also safe on a zeroed or failed one */

#endif
