/* SPDX-License-Identifier: GPL-3.0-or-later */
/* From the caller's samples and priors to a register of problems. */
#ifndef SBS_DETECT_LANES_INPUT_H
#define SBS_DETECT_LANES_INPUT_H

#include "detect/job.h"
#include "detect/lanes/problem.h"

typedef struct {
    const sbs_plan* plan;
    vc* samples;                /* [row] */
    sbstack_complex* codewords; /* LANES vectors, gathered from the antennas */
    vf* given_prior;            /* [output bit]: LLRs, but of the bits of the positions' codes */
    vf* prior;                  /* [path bit] */
} sbs_input;

bool sbs_input_init(sbs_input* in, const sbs_plan* plan); /* free it either way */
void sbs_input_free(sbs_input* in);

enum { SBS_VECTORS_BETWEEN_POLLS = 256 };

/* How many of a chunk's vectors the register that starts at `first` holds. */
static inline int sbs_lanes_from(const sbs_chunk* chunk, int first)
{
    const int left = (int)chunk->count - first;
    return left < LANES ? left : LANES;
}

void sbs_input_read(sbs_input* in, const sbs_job* job, size_t first, int count);

/* Both return the lanes whose priors are finite. The others get harmless numbers. The first sets
 * given_prior, and the second `prior` too. */
vm sbs_input_read_priors(sbs_input* in, const sbs_job* job, size_t first, int count);
vm sbs_input_priors(sbs_input* in, const sbs_job* job, size_t first, int count, const vf* qr);

/* From llr[output bit] to rows by path bit, as each lane has sorted its columns, in units of cost.
 */
void sbs_sort_llrs(const sbs_problems* p, const vf* llr, float* by_path_bit);

/* The cost that all leaves share, if the layout has room for it. */
vf sbs_input_residual(const sbs_input* in, const vf* qr);

INLINE vc weighted_sum(vc sum, const vc* weights, const vc* samples, int rows)
{
    UNROLL
    for (int i = 0; i < rows; i++)
        sum = c_add_product(sum, weights[i], samples[i]);
    return sum;
}

/* The same for four rows of weights at once, which hides the latency. Returns the sums' size. */
INLINE vf four_weighted_sums(vc* restrict out, const vc* offset, const vc* weights,
                             const vc* samples, int rows)
{
    vc sum[4] = { offset[0], offset[1], offset[2], offset[3] };
    for (int i = 0; i < rows; i++) {
        UNROLL
        for (int k = 0; k < 4; k++)
            sum[k] = c_add_product(sum[k], weights[k * rows + i], samples[i]);
    }
    vf size = { 0 };
    UNROLL
    for (int k = 0; k < 4; k++) {
        out[k] = sum[k];
        size += v_abs(sum[k].re) + v_abs(sum[k].im);
    }
    return size;
}

/* target = offset + filter * y. Returns the lanes that are finite, as sbs_input_priors does. */
INLINE vm sbs_input_targets(sbs_size n, const sbs_plan* plan, const vc* samples, const vf* qr,
                            vc* restrict target)
{
    const int levels = n.levels, rows = n.rows;
    const vc* offset = (const vc*)(qr + plan->layout.offset);
    const vc* filter = (const vc*)(qr + plan->layout.filter);
    const float largest = 1e16F; /* whose squares still sum to a finite float */
    vf size = { 0 };
    int left = levels;
    for (; !__builtin_constant_p(levels) && left >= 4; left -= 4)
        size += four_weighted_sums(target + left - 4, offset + left - 4, filter + (left - 4) * rows,
                                   samples, rows);
    UNROLL
    for (int k = left - 1; k >= 0; k--) {
        const vc sum = target[k] = weighted_sum(offset[k], filter + k * rows, samples, rows);
        size += v_abs(sum.re) + v_abs(sum.im);
    }
    const vm finite = v_less(size, v_all(largest));
    if (m_count(finite) < LANES)
        for (int i = 0; i < 2 * levels; i++)
            ((vf*)target)[i] = v_select(finite, ((vf*)target)[i], v_all(0));
    return finite;
}

#endif
