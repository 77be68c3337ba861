/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The likeliest tail-biting frame: the cheapest path that ends in the state where it began.
 *
 * One pass of branches.h from all states at once gives bound[s], the least cost of any path into s.
 * If the cheapest of those paths bites its tail, it is the answer. Otherwise each state gets a pass
 * of its own, in the order of the bounds, until no bound is below the best frame so far.
 *
 * Invariant: no frame through a state that is still untried costs less than that state's bound. The
 * costs are compared between passes, so they are never renormalised. */
#include "fec/branches.h"

typedef struct {
    branch_layout layout;
    const float* llrs;
    size_t steps;
    int n_polys, memory;
    uint8_t* decisions; /* [step], of the last pass */
} search;

INLINE void pass_sized(const search* s, vf* restrict path, int n_polys, int memory)
{
    const int vectors = (1 << memory) / LANES;
    vf next[MAX_VECTORS];
    branch_costs branch;
    for (size_t t = 0; t < s->steps; t++) {
        cost_branches(&branch, &s->layout, s->llrs + t * n_polys, n_polys);
        add_compare_select(next, path, &branch, &s->layout, vectors,
                           s->decisions + t * row_bytes(memory));
#pragma GCC unroll 16
        for (int v = 0; v < vectors; v++)
            path[v] = next[v];
    }
}

/* Takes the path costs from the frame's start to its end. The usual codes have K = 7. */
static void pass(const search* s, vf* path)
{
    if (s->memory == 6 && s->n_polys == 2)
        pass_sized(s, path, 2, 6);
    else if (s->memory == 6 && s->n_polys == 3)
        pass_sized(s, path, 3, 6);
    else if (s->n_polys == 2)
        pass_sized(s, path, 2, s->memory);
    else if (s->n_polys == 3)
        pass_sized(s, path, 3, s->memory);
    else
        pass_sized(s, path, 4, s->memory);
}

/* Writes the last pass's path into `state`, and returns the state where it began. */
static unsigned trace_back(const search* s, unsigned state, uint8_t* bits)
{
    for (size_t t = s->steps; t-- > 0;) {
        const uint64_t word =
            decision_word(s->decisions + t * row_bytes(s->memory), state, s->memory);
        bits[t] = (uint8_t)(state >> (s->memory - 1));
        state = (2 * state + (word >> state % 64 & 1)) & ((1U << s->memory) - 1);
    }
    return state;
}

static unsigned cheapest(const float* costs, unsigned states)
{
    unsigned best = 0;
    for (unsigned state = 1; state < states; state++)
        best = costs[state] < costs[best] ? state : best;
    return best;
}

static void run(const sbs_trellis* trellis, const float* llrs, size_t steps, void* workspace,
                uint8_t* bits)
{
    search s = { .llrs = llrs,
                 .steps = steps,
                 .n_polys = trellis->n_polys,
                 .memory = trellis->memory,
                 .decisions = workspace };
    lay_out(&s.layout, trellis);
    const unsigned states = 1U << s.memory;
    vf path[MAX_VECTORS] = { 0 };
    float bound[SBS_MAX_STATES];
    pass(&s, path);
    memcpy(bound, path, sizeof bound);
    unsigned state = cheapest(bound, states);
    if (trace_back(&s, state, bits) == state)
        return;

    for (float best = INFINITY; bound[state] < best; state = cheapest(bound, states)) {
        for (int v = 0; v < count_vectors(trellis); v++)
            path[v] = v_all(INFINITY);
        path[state / LANES][state % LANES] = 0;
        pass(&s, path);
        if (path[state / LANES][state % LANES] < best) {
            best = path[state / LANES][state % LANES];
            trace_back(&s, state, bits);
        }
        bound[state] = INFINITY;
    }
}

const sbs_tail_biting_kernel SBS_KERNEL(sbs_tail_biting) = { run };
