/* SPDX-License-Identifier: GPL-3.0-or-later */
/* pair_llrs for two streams of 64-QAM, at a fraction of the work where the clip allows. */
#ifndef SBS_DETECT_FIXED_PAIR_64QAM_H
#define SBS_DETECT_FIXED_PAIR_64QAM_H

#include "detect/fixed/pair.h"

enum { WINDOW_AXIS_BITS = 3, WINDOW_PAIRS = 32 };

typedef vf sbs_window_llrs[2 * WINDOW_AXIS_BITS];

/* Takes up to WINDOW_PAIRS registers. An LLR beyond the clip may come out larger than it is. */
void sbs_solve_windows(sbs_window_llrs* llrs, const pair* pairs, int count, const vf* clip);

#endif
