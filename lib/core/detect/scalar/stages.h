/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Any constellation as one or two levels of a real-valued tree.
 *
 * The first stage chooses among the distinct imaginary parts, and the second among the real parts
 * of the points that have the chosen one. Every choice is then from a sorted list of numbers, which
 * is all that the sphere's bounds need. An axis on which all points agree gets no stage. */
#ifndef SBS_DETECT_SCALAR_STAGES_H
#define SBS_DETECT_SCALAR_STAGES_H

#include "model/alphabet.h"

typedef struct {
    int first, end;
} sbs_range;

typedef struct {
    double value;   /* the coordinate, from the constellation's mean and in steps */
    sbs_range next; /* the second stage's branches under this one */
    unsigned label; /* of one of the points under it */
} sbs_branch;

typedef struct {
    int count;    /* of stages */
    bool on_grid; /* neighbours in every list are one step apart */
    bool joint;   /* the nearest point, or its label, cannot be found one stage at a time */
    double complex mean;
    double complex step[2];
    double variance[2];  /* of the values */
    unsigned decides[2]; /* the label bits that become known at this stage */

    sbs_branch* branch;
    int roots, branches; /* the first stage's come first */
} sbs_stages;

bool sbs_stages_init(sbs_stages* stages, const sbs_alphabet* alphabet); /* false: no memory */
void sbs_stages_free(sbs_stages* stages);

#endif
