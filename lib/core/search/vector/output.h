/* SPDX-License-Identifier: GPL-3.0-or-later */
/* From leaves and rivals, in the order of the sorted levels, to the caller's output. */
#ifndef SBS_VECTOR_OUTPUT_H
#define SBS_VECTOR_OUTPUT_H

#include "search/vector/group.h"

#define sbs_write_decisions SBS_KERNEL(sbs_write_decisions)
#define sbs_write_improved SBS_KERNEL(sbs_write_improved)
#define sbs_write_llrs SBS_KERNEL(sbs_write_llrs)
#define sbs_write_group_llrs SBS_KERNEL(sbs_write_group_llrs)

/* Writes the dives' decisions. */
void sbs_write_decisions(const sbs_chunk* chunk, const sbs_arrivals* arrivals, int count);
/* Writes again those that the search has changed. */
void sbs_write_improved(const sbs_group* g);

/* Clips, scales and writes llr[output bit], which is changed and must be padded as in lanes.h. */
void sbs_write_llrs(const sbs_chunk* chunk, const sbs_settings* settings, int first, int count,
                    vf* llr, vm kept);
void sbs_write_group_llrs(const sbs_group* g);

#endif
