/* SPDX-License-Identifier: GPL-3.0-or-later */
/* pair_llrs for a root of more than 64 points, with only those that are within the clip's reach. */
#ifndef SBS_DETECT_FIXED_REACH_H
#define SBS_DETECT_FIXED_REACH_H

#include "detect/fixed/pair.h"

enum { SBS_REACH_FROM_BITS = 7 };

/* An LLR beyond the clip may come out larger than it is. */
void sbs_pair_llrs_within_reach(vf* llr, const pair* p, const pair_bits* bits, const vf* clip);

#endif
