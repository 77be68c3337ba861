/* SPDX-License-Identifier: GPL-3.0-or-later */
/* From what a search has found to extrinsic LLRs, before the clip. */
#ifndef SBS_DETECT_SCALAR_LLRS_H
#define SBS_DETECT_SCALAR_LLRS_H

#include "detect/scalar/search.h"

void sbs_llrs_from_counter_hypotheses(const sbs_search* s, double* llrs);
void sbs_llrs_from_list(const sbs_search* s, double* llrs); /* after sbs_hypotheses_sort */

#endif
