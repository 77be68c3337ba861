/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The max-log BCJR algorithm. alpha_t[s] is the least cost from the frame's start to state s, as in
 * branches.h, and beta_t[s] the least cost from there to its end. The best path through a branch
 * from s to s' then costs
 *
 *     alpha_t[s] + the branch's cost + beta_(t+1)[s'],
 *
 * and a bit's LLR is the least of these where it is 0, less the least where it is 1.
 *
 * Alpha is kept only at the start of each segment, and worked out again when the backward pass gets
 * there, so that long frames stay in the cache. The workspace is alpha[step of a segment][vector],
 * followed by starts[segment][vector]. */
#include "fec/branches.h"

#include <string.h>

/* From the cheapest paths with a 0 and with a 1. One may be impossible, but never both. */
static inline float to_llr(vf with_zero, vf with_one)
{
    const float llr = least(with_zero) - least(with_one);
    return llr > SBS_SURE_LLR ? SBS_SURE_LLR : llr < -SBS_SURE_LLR ? -SBS_SURE_LLR : llr;
}

/* Given alpha[0], fills in the costs after each of `steps` steps: alpha is [step][vector]. */
INLINE void forward(vf* alpha, const branch_layout* layout, const float* llrs, size_t steps,
                    int n_polys, int vectors)
{
    branch_costs branch;
    for (size_t t = 0; t < steps; t++) {
        cost_branches(&branch, layout, llrs + t * n_polys, n_polys);
        add_compare_select(alpha + (t + 1) * vectors, alpha + t * vectors, &branch, layout, vectors,
                           NULL);
    }
}

/* alpha_beta[flip] is the least alpha + beta of those branches. A bit's own cost is left out rather
 * than subtracted afterwards, which would cancel badly if the bit were sure. */
INLINE void write_extrinsic(float* llrs, const vf* alpha_beta, const branch_costs* branch,
                            const branch_layout* layout, int n_polys)
{
    for (int j = 0; j < n_polys; j++) {
        vf best[2] = { v_all(INFINITY), v_all(INFINITY) };
        const int flips = 1 << n_polys;
#pragma GCC unroll 16
        for (int flip = 0; flip < flips; flip++) {
            vf cost = alpha_beta[flip];
            for (int other = 0; other < n_polys; other++)
                if (other != j)
                    cost += branch->bit[other][flip >> other & 1];
            best[flip >> j & 1] = v_min(best[flip >> j & 1], cost);
        }
        const vm sends_zero = u_less(u_all(0), layout->sign[j] >> 31);
        llrs[j] =
            to_llr(v_select(sends_zero, best[0], best[1]), v_select(sends_zero, best[1], best[0]));
    }
}

/* Takes beta one step back, and gives that step's extrinsic LLRs and the LLR of its oldest bit. */
INLINE void step_back(vf* beta, const vf* alpha, const branch_layout* layout, float* llrs,
                      float* posterior, int n_polys, int vectors)
{
    branch_costs branch;
    cost_branches(&branch, layout, llrs, n_polys);
    vf alpha_beta[1 << SBS_MAX_POLYS], earlier[MAX_VECTORS];
    vf through[2] = { v_all(INFINITY), v_all(INFINITY) };
    for (int flip = 0; flip < 1 << n_polys; flip++)
        alpha_beta[flip] = v_all(INFINITY);

    for (int u = 0; u < vectors / 2; u++) {
        const vf past[2] = { v_even(alpha[2 * u], alpha[2 * u + 1]),
                             v_odd(alpha[2 * u], alpha[2 * u + 1]) };
        vf future[2] = { v_all(INFINITY), v_all(INFINITY) };
#pragma GCC unroll 2
        for (int oldest = 0; oldest < 2; oldest++) {
#pragma GCC unroll 2
            for (int input = 0; input < 2; input++) {
                const int v = u + input * (vectors / 2), flip = layout->flip[v][oldest];
                alpha_beta[flip] = v_min(alpha_beta[flip], past[oldest] + beta[v]);
                future[oldest] = v_min(future[oldest], branch.sum[flip] + beta[v]);
            }
            through[oldest] = v_min(through[oldest], past[oldest] + future[oldest]);
        }
        earlier[2 * u] = v_zip_low(future[0], future[1]);
        earlier[2 * u + 1] = v_zip_high(future[0], future[1]);
    }
    memcpy(beta, earlier, vectors * sizeof *beta);
    write_extrinsic(llrs, alpha_beta, &branch, layout, n_polys);
    if (posterior)
        *posterior = to_llr(through[0], through[1]);
}

static size_t count_segments(size_t steps) { return (steps + SBS_SEGMENT - 1) / SBS_SEGMENT; }

static bool cancelled_at(size_t segment, sbs_cancel cancel)
{
    return (segment + 1) * SBS_SEGMENT % SBS_STEPS_BETWEEN_POLLS == 0 && sbs_is_cancelled(cancel);
}

INLINE bool decode(const sbs_trellis* trellis, float* llrs, size_t steps, void* workspace,
                   float* posterior, sbs_cancel cancel, int n_polys)
{
    const int vectors = count_vectors(trellis);
    const size_t memory = trellis->memory, bytes = vectors * sizeof(vf);
    vf *alpha = workspace, *last = alpha + SBS_SEGMENT * vectors, *starts = last + vectors;
    branch_layout layout;
    lay_out(&layout, trellis);

    start_in_state_zero(starts, vectors);
    for (size_t s = 0; s + 1 < count_segments(steps); s++) {
        if (cancelled_at(s, cancel))
            return false;
        memcpy(alpha, starts + s * vectors, bytes);
        forward(alpha, &layout, llrs + s * SBS_SEGMENT * n_polys, SBS_SEGMENT, n_polys, vectors);
        renormalise(last, vectors);
        memcpy(starts + (s + 1) * vectors, last, bytes);
    }

    vf beta[MAX_VECTORS] = { 0 };
    start_in_state_zero(beta, vectors);
    for (size_t s = count_segments(steps), end = steps; s-- > 0; end = s * SBS_SEGMENT) {
        if (cancelled_at(s, cancel))
            return false;
        const size_t first = s * SBS_SEGMENT;
        memcpy(alpha, starts + s * vectors, bytes);
        forward(alpha, &layout, llrs + first * n_polys, end - first - 1, n_polys, vectors);
        for (size_t t = end; t-- > first;)
            step_back(beta, alpha + (t - first) * vectors, &layout, llrs + t * n_polys,
                      posterior && t >= memory ? posterior + (t - memory) : NULL, n_polys, vectors);
        renormalise(beta, vectors);
    }
    return true;
}

static bool run(const sbs_trellis* trellis, float* llrs, size_t steps, void* workspace,
                float* posterior, sbs_cancel cancel)
{
    if (trellis->n_polys == 2)
        return decode(trellis, llrs, steps, workspace, posterior, cancel, 2);
    if (trellis->n_polys == 3)
        return decode(trellis, llrs, steps, workspace, posterior, cancel, 3);
    return decode(trellis, llrs, steps, workspace, posterior, cancel, 4);
}

static size_t workspace_bytes(const sbs_trellis* trellis, size_t steps)
{
    return (SBS_SEGMENT + 1 + count_segments(steps)) * count_vectors(trellis) * sizeof(vf);
}

const sbs_bcjr_kernel SBS_KERNEL(sbs_bcjr) = { workspace_bytes, run };
