/* SPDX-License-Identifier: GPL-3.0-or-later */
/* From leaves and LLRs, in the order of the sorted levels, to the caller's output. */
#ifndef SBS_DETECT_LANES_OUTPUT_H
#define SBS_DETECT_LANES_OUTPUT_H

#include "detect/job.h"
#include "detect/lanes/problem.h"

/* Write leaves as hard decisions: the first `count` lanes, for the vectors from `first` on, or the
 * chosen lanes, each for its own vector. Vectors are counted from the chunk's start. */
void sbs_write_leaves(const sbs_chunk* chunk, const sbs_problems* p, const sbs_leaves* leaves,
                      int first, int count);
void sbs_write_chosen_leaves(const sbs_chunk* chunk, const sbs_problems* p,
                             const sbs_leaves* leaves, vu vectors, vm chosen);

/* The same for position[symbol], in the chosen lanes of the register that starts at `first`. */
void sbs_write_positions(const sbs_chunk* chunk, const sbs_plan* plan, const vu* position,
                         int first, vm chosen);

static inline void sbs_erase_lanes(const sbs_chunk* chunk, int first, vm lanes)
{
    for (unsigned left = m_bits(lanes); left; left &= left - 1)
        sbs_job_erase(chunk->job, chunk->first + (size_t)(first + __builtin_ctz(left)));
}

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
    return v_select(kept, v_flip_sign(scaled, u_all(column->sign[b])), v_all(0));
}

/* Writes llr[output bit] for the `count` vectors from `first` on. */
void sbs_write_llrs(const sbs_chunk* chunk, int first, int count, const vf* llr);
/* The same for the chosen lanes alone. */
void sbs_write_some_llrs(const sbs_chunk* chunk, int first, vm chosen, const vf* llr);

#endif
