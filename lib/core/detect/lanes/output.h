/* SPDX-License-Identifier: GPL-3.0-or-later */
/* From leaves and rivals, in the order of the sorted levels, to the caller's output. */
#ifndef SBS_DETECT_LANES_OUTPUT_H
#define SBS_DETECT_LANES_OUTPUT_H

#include "detect/bucket/group.h"

#define sbs_write_decisions SBS_KERNEL(sbs_write_decisions)
#define sbs_write_improved SBS_KERNEL(sbs_write_improved)
#define sbs_write_llrs SBS_KERNEL(sbs_write_llrs)
#define sbs_write_group_llrs SBS_KERNEL(sbs_write_group_llrs)

/* Writes the dives' decisions. */
void sbs_write_decisions(const sbs_chunk* chunk, const sbs_arrivals* arrivals, int count);
/* Writes again those that the search has changed. */
void sbs_write_improved(const sbs_group* g);

typedef struct {
    vf clip, scale;
} sbs_llr_format;

static inline sbs_llr_format sbs_llr_format_of(const sbs_settings* settings)
{
    return (sbs_llr_format){ v_all((float)settings->llr_clip), v_all((float)settings->llr_scale) };
}

/* From the LLR of bit b of a column's code to what the caller gets for its output bit. */
INLINE vf sbs_format_llr(const sbs_llr_format* format, const sbs_level* column, int b, vf llr,
                         vm kept)
{
    const vf scaled = v_clamp(llr, -format->clip, format->clip) * format->scale;
    return v_select(kept, (vf)((vu)scaled ^ column->sign[b]), v_all(0));
}

/* Writes llr[output bit], which must be padded as in records.h. Registers must come in order. */
void sbs_write_llrs(const sbs_chunk* chunk, int first, int count, const vf* llr);
void sbs_write_group_llrs(const sbs_group* g);

#endif
