/* SPDX-License-Identifier: GPL-3.0-or-later */
/* From what the searches have found for a group to the caller's output. */
#ifndef SBS_DETECT_BUCKET_RESULTS_H
#define SBS_DETECT_BUCKET_RESULTS_H

#include "detect/bucket/group.h"

/* Writes again the hard decisions that the search has changed. */
void sbs_write_improved(const sbs_group* g);
void sbs_write_group_llrs(const sbs_group* g);

#endif
