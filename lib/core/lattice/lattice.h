/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What stands behind sbstack_lattice. */
#ifndef SBS_LATTICE_LATTICE_H
#define SBS_LATTICE_LATTICE_H

#include "base/options.h"
#include "lattice/walk.h"

struct sbstack_lattice {
    sbs_settings settings;
    sbs_basis basis;
    sbs_walk walk;
    double shortest;  /* the least squared length of a basis vector */
    double* residual; /* scratch, [rows] */
    sbstack_lattice_stats stats;
};

/* Says why the given matrix could not be reduced or factored. Spoils b, which was made from it. */
sbstack_status sbs_refuse_basis(sbs_basis* b, const double* matrix, bool reduce,
                                sbstack_error* error);

#endif
