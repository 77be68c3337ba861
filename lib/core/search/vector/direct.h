/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Exact max-log LLRs for one or two Gray grids, without a search. */
#ifndef SBS_VECTOR_DIRECT_H
#define SBS_VECTOR_DIRECT_H

#include "search/vector/input.h"

/* Writes unclipped LLRs to llr[output bit]. Returns the lanes whose input is finite. */
#define sbs_direct_llrs SBS_KERNEL(sbs_direct_llrs)
vm sbs_direct_llrs(const sbs_input* in, const vf* frame, vf* llr);

#endif
