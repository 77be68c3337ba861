/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef SBS_LINALG_PHASOR_H
#define SBS_LINALG_PHASOR_H

#include "linalg/algebra.h"

/* The same angle from -pi to pi, where a float is precise enough for it. */
static inline float sbs_within_turn(double angle)
{
    return (float)(angle - SBS_TURN * (double)llrint(angle * (1 / SBS_TURN)));
}

/* exp(j angle), as exact as a sample is, and several times faster than in double. */
static inline double complex sbs_float_phasor(double angle)
{
    const float within_turn = sbs_within_turn(angle);
    return cosf(within_turn) + I * sinf(within_turn);
}

#endif
