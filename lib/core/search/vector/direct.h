/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Exact max-log LLRs for one or two Gray grids, without a search. */
#ifndef SBS_VECTOR_DIRECT_H
#define SBS_VECTOR_DIRECT_H

#include "search/vector/problem.h"

/* Writes the unclipped LLRs of the column at the root of frame `turn` to llr[output bit]. */
#define sbs_direct_llrs SBS_KERNEL(sbs_direct_llrs)
void sbs_direct_llrs(const sbs_plan* plan, int turn, const vf* frame, const vc* target, vf* llr);

#endif
