/* SPDX-License-Identifier: GPL-3.0-or-later */
/* MMSE runs on the vector path, and reports the work of the counted decoder all the same. */
#ifndef SBS_DETECT_MMSE_COUNTS_H
#define SBS_DETECT_MMSE_COUNTS_H

#include "model/link.h"

typedef struct {
    int nodes, multiplications;
} sbs_work;

/* What sbs_linear counts for one vector with MMSE, whatever its channel: work[0] for hard decisions
 * without priors, and work[1] for all else. False when out of memory. */
bool sbs_count_mmse(const sbs_link* link, sbs_work work[2]);

#endif
