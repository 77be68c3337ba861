/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef SBS_LINALG_PHASOR_H
#define SBS_LINALG_PHASOR_H

#include "linalg/algebra.h"

/* exp(j angle), as exact as a sample is, and several times faster than in double. */
static inline double complex sbs_float_phasor(double angle)
{
    const float within_turn = (float)(angle - SBS_TURN * (double)llrint(angle * (1 / SBS_TURN)));
    return cosf(within_turn) + I * sinf(within_turn);
}

#endif
