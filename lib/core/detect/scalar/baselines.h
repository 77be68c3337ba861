/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The decoders that SB-Stack is compared with. The original stack decoder is in
 * stack.h, because SB-Stack is built from the same parts, and K-best is in k_best.h. */
#ifndef SBS_DETECT_SCALAR_BASELINES_H
#define SBS_DETECT_SCALAR_BASELINES_H

#include "detect/scalar/search.h"

/* ZF or MMSE by the tree's regularisation, with decision feedback unless the plan is linear. Writes
 * extrinsic LLRs, or if llrs is NULL leaves its point as the sorted list of hypotheses. */
void sbs_linear(sbs_search* s, double* llrs);

/* These walk the tree until no node is left below the search's bound. */
void sbs_exhaustive(sbs_search* s);
void sbs_sphere(sbs_search* s);
void sbs_schnorr_euchner(sbs_search* s);
void sbs_fano(sbs_search* s);
void sbs_list_sphere(sbs_search* s);
void sbs_shifted_sphere(sbs_search* s);

#endif
