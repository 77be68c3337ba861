/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The Viterbi algorithm on 16-bit costs, for long codes whose polynomials all tap both ends. The
 * four branches of a butterfly then cost +-c.
 *
 * Two searches run, one from each end of the frame, the second on the reversed code. They meet in
 * the middle, in their cheapest common state. A wide vector holds one search in each block.
 *
 * Here a state has its newest input at the bottom, so that a step zips two vectors.
 */
#include "fec/decisions.h"
#include "fec/levels.h"
#include "fec/trellis.h"
#include "simd/shorts.h"

enum {
    MAX_VECTORS = SBS_MAX_STATES / BLOCK_LANES,
    RUN = 16, /* steps between two renormalisations */
};

enum { FORWARD, BACKWARD };

typedef struct {
    sign_pairs signs[MAX_VECTORS / 2][SBS_MAX_POLYS / 2]; /* minus where a branch sends 1 */
} butterflies;

/* Costs spread by up to 2 * memory branches, and drift by a run of them. */
static int top_level(int n_polys, int memory) { return INT16_MAX / (n_polys * (2 * memory + RUN)); }

INLINE void lay_out(butterflies* layout, const int16_t (*labels)[SBS_MAX_STATES / 2], int n_polys,
                    int vectors)
{
    for (int u = 0; u < vectors / 2; u++) {
        int16_t blocks[BLOCKS][BLOCK_LANES];
        for (int b = 0; b < BLOCKS; b++)
            memcpy(blocks[b], labels[b] + u * BLOCK_LANES, sizeof blocks[b]);
        vs label;
        memcpy(&label, blocks, sizeof label);
        for (int j = 0; j < n_polys; j += 2)
            layout->signs[u][j / 2] = s_signs(label >> j);
    }
}

/* Any other start costs more than it could save. */
INLINE void start_in_state_zero(vs* path, int n_polys, int memory)
{
    const vs barred = (vs){ 0 } + (int16_t)(2 * memory * n_polys * top_level(n_polys, memory) + 1);
    vs first = barred;
    for (int b = 0; b < BLOCKS; b++)
        first[b * BLOCK_LANES] = 0;
    for (int v = 0; v < (1 << memory) / BLOCK_LANES; v++)
        path[v] = v == 0 ? first : barred;
}

/* The search in block b takes the step step[b]. */
INLINE void advance(vs* path, const butterflies* layout, const size_t* step, const int16_t* levels,
                    uint8_t* restrict rows, int n_polys, int memory)
{
    const int vectors = (1 << memory) / BLOCK_LANES;
    int16_t level[BLOCKS][SBS_MAX_POLYS] = { 0 };
    for (int b = 0; b < BLOCKS; b++)
        memcpy(level[b], levels + step[b] * n_polys, n_polys * sizeof *levels);
    vs next[MAX_VECTORS];
    uint32_t oldest[MAX_VECTORS / 2];
#pragma GCC unroll 4
    for (int u = 0; u < vectors / 2; u++) {
        vs cost = { 0 };
        for (int j = 0; j < n_polys; j += 2)
            cost += s_signed_sum(layout->signs[u][j / 2], level[0] + j, level[BLOCKS - 1] + j);
        const vs low = path[u], high = path[u + vectors / 2];
        const vs even = s_min(high - cost, low + cost), odd = s_min(high + cost, low - cost);
        next[2 * u] = s_zip_low(even, odd);
        next[2 * u + 1] = s_zip_high(even, odd);
        oldest[u] = s_zip_bits(high - cost < low + cost, high + cost < low - cost);
    }
    for (int b = 0; b < BLOCKS; b++) /* row by row, since stores to one cache line are cheaper */
        for (int u = 0; u < vectors / 2; u++)
            record(rows + step[b] * row_bytes(memory), u, 2 * BLOCK_LANES, oldest[u] >> 16 * b);
#pragma GCC unroll 8
    for (int v = 0; v < vectors; v++)
        path[v] = next[v];
}

INLINE void renormalise(vs* path, int vectors)
{
    const vs reference = s_first(path[0]);
#pragma GCC unroll 8
    for (int v = 0; v < vectors; v++)
        path[v] -= reference;
}

INLINE void read_block(int16_t* costs, const vs* path, int block, int vectors)
{
#pragma GCC unroll 8
    for (int v = 0; v < vectors; v++) {
        const vs copy = path[v];
        memcpy(costs + v * BLOCK_LANES, (const int16_t*)&copy + block * BLOCK_LANES,
               BLOCK_LANES * sizeof *costs);
    }
}

/* Runs the searches from `first` on, one in each block, and gives the costs that each ends with.
 * The step in the middle of an odd frame is the backward search's. */
INLINE void search(const sbs_trellis* trellis, int first, const int16_t* levels, size_t steps,
                   uint8_t* rows, int16_t ends[2][SBS_MAX_STATES], int n_polys, int memory)
{
    const int vectors = (1 << memory) / BLOCK_LANES;
    butterflies layout;
    lay_out(&layout, trellis->butterfly + first, n_polys, vectors);
    vs path[MAX_VECTORS];
    start_in_state_zero(path, n_polys, memory);

    for (size_t t = 0; t < steps / 2; t++) {
        const size_t step[2] = { t, steps - 1 - t };
        advance(path, &layout, step + first, levels, rows, n_polys, memory);
        if (t % RUN == RUN - 1)
            renormalise(path, vectors);
    }
    if (first == FORWARD)
        read_block(ends[FORWARD], path, 0, vectors);
    if (first + BLOCKS > BACKWARD) {
        if (steps % 2)
            advance(path, &layout, (size_t[]){ steps / 2, steps / 2 }, levels, rows, n_polys,
                    memory);
        read_block(ends[BACKWARD], path, BLOCKS - 1, vectors);
    }
}

INLINE unsigned meeting_state(const sbs_trellis* trellis, const int16_t* ahead,
                              const int16_t* behind, int memory)
{
    int32_t best = INT32_MAX; /* the cost above the state, so that one minimum finds both */
    for (int state = 0; state < 1 << memory; state++) {
        const int32_t key =
            (ahead[state] + behind[trellis->mirror[state]]) * SBS_MAX_STATES + state;
        best = key < best ? key : best;
    }
    return (unsigned)best % SBS_MAX_STATES;
}

INLINE uint64_t predecessor(uint64_t state, const uint8_t* row, int memory)
{
    return state >> 1 | decision(row, state, memory) << (memory - 1);
}

/* From the middle outwards. After `memory` steps a state is all new, and spells that many bits. */
INLINE void trace_back(const sbs_trellis* trellis, uint64_t ahead, const uint8_t* rows,
                       size_t steps, uint8_t* bits, int memory)
{
    const size_t frame_bits = steps - memory, row = row_bytes(memory);
    uint64_t behind = trellis->mirror[ahead];
    size_t t = steps / 2, r = t;
    while (r + memory <= frame_bits) {
        memcpy(bits + t - memory, trellis->spelling[trellis->mirror[ahead]], memory);
#pragma GCC unroll 8
        for (int i = 0; i < memory; i++) {
            ahead = predecessor(ahead, rows + --t * row, memory);
            behind = predecessor(behind, rows + r++ * row, memory);
        }
        memcpy(bits + r - memory, trellis->spelling[behind], memory);
    }
    for (; r < frame_bits; r++) {
        behind = predecessor(behind, rows + r * row, memory);
        bits[r] = (uint8_t)(behind >> (memory - 1));
    }
    for (; t-- > 0; ahead = predecessor(ahead, rows + t * row, memory))
        if (t < frame_bits)
            bits[t] = ahead & 1;
}

INLINE void decode(const sbs_trellis* trellis, const int16_t* levels, size_t steps, uint8_t* rows,
                   uint8_t* bits, int n_polys, int memory)
{
    int16_t ends[2][SBS_MAX_STATES];
    for (int first = FORWARD; first <= BACKWARD; first += BLOCKS)
        search(trellis, first, levels, steps, rows, ends, n_polys, memory);

    const unsigned state = meeting_state(trellis, ends[FORWARD], ends[BACKWARD], memory);
    trace_back(trellis, state, rows, steps, bits, memory);
}

static bool run(const sbs_trellis* trellis, const float* llrs, size_t steps, void* scratch,
                uint8_t* bits)
{
    const int n_polys = trellis->n_polys, memory = trellis->memory, all = (1 << n_polys) - 1;
    if (memory < 6 || trellis->label[1] != all || trellis->label[1 << memory] != all)
        return false;
    uint8_t* rows = scratch;
    int16_t* levels = (int16_t*)(rows + steps * row_bytes(memory));
    if (!round_llrs(levels, llrs, steps * n_polys, top_level(n_polys, memory)))
        return false;
    if (n_polys == 2 && memory == 6)
        decode(trellis, levels, steps, rows, bits, 2, 6);
    else if (memory == 6)
        decode(trellis, levels, steps, rows, bits, n_polys, 6);
    else if (memory == 7)
        decode(trellis, levels, steps, rows, bits, n_polys, 7);
    else
        decode(trellis, levels, steps, rows, bits, n_polys, 8);
    return true;
}

static size_t scratch_bytes(const sbs_trellis* trellis, size_t steps)
{
    return steps * (trellis->n_polys * sizeof(int16_t) + row_bytes(trellis->memory));
}

const sbs_viterbi16_kernel SBS_KERNEL(sbs_viterbi16) = { scratch_bytes, run };
