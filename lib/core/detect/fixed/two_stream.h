/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Exact max-log LLRs for one or two Gray grids, without a search. */
#ifndef SBS_DETECT_FIXED_TWO_STREAM_H
#define SBS_DETECT_FIXED_TWO_STREAM_H

#include "detect/lanes/factor_cache.h"
#include "detect/lanes/input.h"

/* Takes the chunk that `cache` has begun to the output. Returns how many vectors it erased. */
size_t sbs_run_direct(sbs_factor_cache* cache, sbs_input* input, const sbs_settings* settings);

#endif
