/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A constellation, and the structure in it that a search can use. */
#ifndef SBS_MODEL_ALPHABET_H
#define SBS_MODEL_ALPHABET_H

#include <sbstack/common.h>

#include <complex.h>

enum { SBS_MAX_LABEL_BITS = 12 };

typedef struct {
    int size, bits;
    sbstack_complex* points; /* by label */
    double energy;           /* mean |x|^2 */

    /* On a full, evenly spaced, upright grid, the point of rank (i, q) is
     * origin + step[0] * i + I * step[1] * q. Axis 0 is real, axis 1 imaginary.
     * An axis can have a single level, as in BPSK. */
    bool grid;
    int axis_bits[2];
    double complex origin;
    double step[2];
    uint16_t* label_at; /* [i << axis_bits[1] | q] */

    /* On a Gray grid, bit b of the ranks' Gray codes, gray(i) << axis_bits[1] | gray(q), is label
     * bit gray_bit[b], inverted where label_at[0] has a one. Bits count from the bottom. */
    bool gray;
    uint8_t gray_bit[SBS_MAX_LABEL_BITS];
} sbs_alphabet;

sbstack_status sbs_alphabet_init(sbs_alphabet* alphabet, sbstack_constellation constellation,
                                 sbstack_error* error);
void sbs_alphabet_free(sbs_alphabet* alphabet);

#endif
