/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the options ask of one vector: its tree, what to keep, the decoder and the output. */
#ifndef SBS_DETECT_SCALAR_DECODER_H
#define SBS_DETECT_SCALAR_DECODER_H

#include "detect/scalar/k_best.h"
#include "detect/scalar/stack.h"

void sbs_decoder_plan(sbs_tree_plan* plan, const sbs_settings* settings);

/* Runs a search that has been started, and writes the answer to its job. */
void sbs_decode(sbs_search* s, sbs_stack* stack, sbs_survivors* survivors, size_t vector);

#endif
