/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The Viterbi algorithm in single precision. It runs the recursion of branches.h, and keeps a row
 * of decisions for each step. The traceback starts from state 0 at the frame's end, and the bit
 * that step t shifts out is input bit t - memory. */
#include "fec/branches.h"

/* False if it was cancelled. */
INLINE bool search(const branch_layout* layout, const float* llrs, size_t steps, uint8_t* decisions,
                   sbs_cancel cancel, int n_polys, int memory)
{
    const int vectors = (1 << memory) / LANES;
    vf path[MAX_VECTORS], next[MAX_VECTORS];
    branch_costs branch;
    start_in_state_zero(path, vectors);
    for (size_t t = 0; t < steps; t++) {
        cost_branches(&branch, layout, llrs + t * n_polys, n_polys);
        add_compare_select(next, path, &branch, layout, vectors, decisions + t * row_bytes(memory));
#pragma GCC unroll 16
        for (int v = 0; v < vectors; v++)
            path[v] = next[v];
        if (t % SBS_SEGMENT == SBS_SEGMENT - 1) {
            renormalise(path, vectors);
            if ((t + 1) % SBS_STEPS_BETWEEN_POLLS == 0 && sbs_is_cancelled(cancel))
                return false;
        }
    }
    return true;
}

INLINE void decode(const sbs_trellis* trellis, const float* llrs, size_t steps, void* workspace,
                   uint8_t* bits, int memory)
{
    branch_layout layout;
    lay_out(&layout, trellis);
    const sbs_cancel cancel = trellis->cancel;
    const bool finished =
        trellis->n_polys == 2   ? search(&layout, llrs, steps, workspace, cancel, 2, memory)
        : trellis->n_polys == 3 ? search(&layout, llrs, steps, workspace, cancel, 3, memory)
                                : search(&layout, llrs, steps, workspace, cancel, 4, memory);
    if (!finished)
        return;

    uint64_t state = 0;
    for (size_t t = steps; t-- > (size_t)memory;) {
        const uint8_t* row = (uint8_t*)workspace + t * row_bytes(memory);
        const uint64_t oldest = decision_word(row, state, memory) >> state % 64 & 1;
        state = (2 * state + oldest) % (1U << memory);
        bits[t - memory] = (uint8_t)oldest;
    }
}

static void run(const sbs_trellis* trellis, const float* llrs, size_t steps, void* workspace,
                uint8_t* bits)
{
    /* The smallest trellis and that of K = 7 get code of their own. */
    if (trellis->memory == LANE_BITS + 1)
        decode(trellis, llrs, steps, workspace, bits, LANE_BITS + 1);
    else if (trellis->memory == 6)
        decode(trellis, llrs, steps, workspace, bits, 6);
    else
        decode(trellis, llrs, steps, workspace, bits, trellis->memory);
}

const sbs_viterbi_kernel SBS_KERNEL(sbs_viterbi) = { LANE_BITS + 1, run };
