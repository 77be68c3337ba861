/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The linear MMSE estimate, from which every fixed-cost detector starts.
 *
 * Write each symbol as its mean plus deviation * s, so that s has unit variance and y = A s + w
 * once the means are taken out. With noise of variance N,
 *
 *     s_hat = P A^H y,   P = (A^H A + N I)^-1,   and the error's covariance is N P.
 *
 * In a split plan the unknowns are the symbols' axes, and all of P is real. A^H A squares the
 * condition number, so this runs in doubles, on one half of a register of channels at a time. */
#ifndef SBS_DETECT_FIXED_WIENER_H
#define SBS_DETECT_FIXED_WIENER_H

#include "detect/lanes/equivalent.h"
#include "detect/lanes/hermitian.h"

typedef struct {
    vd noise; /* N */
    const sbs_plan* plan;
    vdc* columns; /* A, [column][row] */
    vdc* matrix;  /* [column][column]: first A^H A, then P */
    float deviation[SBS_MAX_LEVELS];
    const sbs_equivalent* channel;
    int half;
} sbs_wiener;

bool sbs_wiener_init(sbs_wiener* w, const sbs_plan* plan); /* free it either way */
void sbs_wiener_free(sbs_wiener* w);

/* Sets A, the lower triangle of A^H A, and N. N is at least `least_noise` times the power of the
 * strongest column, which bounds the condition number. */
void sbs_wiener_load(sbs_wiener* w, const sbs_equivalent* channel, int half, double least_noise);
/* The bound that suits sbs_wiener_solve. */
#define SBS_DOUBLE_NOISE_FLOOR 1e-12

/* Replaces A^H A by P. */
void sbs_wiener_solve(sbs_wiener* w);

/* These write the filter of the plan's layout, with row c multiplied by factor[c]: P A^H after
 * sbs_wiener_solve, or the matched filter A^H. sbs_wiener_finish follows both halves. */
void sbs_wiener_write_filter(const sbs_wiener* w, const vd* factor, vf* factors);
void sbs_wiener_write_matched_filter(const sbs_wiener* w, const vd* factor, vf* factors);
void sbs_wiener_finish(const sbs_wiener* w, vf* factors);

#endif
