/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The Viterbi algorithm on 16-bit costs, for long codes whose polynomials all tap both ends. The
 * four branches of a butterfly then cost +-c.
 *
 * One search would wait on its own last step, so two run side by side: one from each end of the
 * frame, the second on the reversed code. They meet in the middle, in their cheapest common state.
 */
#include "fec/decisions.h"
#include "fec/trellis.h"
#include "simd/shorts.h"

#include <math.h>

enum {
    MAX_VECTORS = SBS_MAX_STATES / SHORT_LANES,
    RUN = 16,        /* steps between two renormalisations */
    HEADROOM = 16,   /* from the typical LLR up to the largest level */
    WINDOW = 64,     /* LLRs that are checked together */
    MAX_MISFITS = 14 /* of a window; Gaussian or Rayleigh-faded LLRs have about 3 */
};

typedef struct {
    vs sign[MAX_VECTORS / 2][SBS_MAX_POLYS]; /* +1 where a branch sends 0, else -1 */
} butterflies;

/* Costs spread by up to 2 * memory branches, and drift by a run of them. */
static int top_level(int n_polys, int memory) { return INT16_MAX / (n_polys * (2 * memory + RUN)); }

/* The bits of |x|, which grow as its logarithm; 0 for NaN. */
static inline uint32_t magnitude_bits(float x)
{
    uint32_t bits;
    memcpy(&bits, &x, sizeof bits);
    bits &= INT32_MAX;
    return bits > 0x7f800000 ? 0 : bits;
}

static inline float from_bits(uint32_t bits)
{
    float x;
    memcpy(&x, &bits, sizeof x);
    return x;
}

/* Close to the geometric mean of the magnitudes that are not 0. */
static float typical_magnitude(const float* llrs, size_t count)
{
    /* 2^17 logarithms of 15 bits fit in the sum. Longer frames go by their start. */
    const size_t sampled = count < 1 << 17 ? count : 1 << 17;
    uint32_t sum = 0, used = 0;
    for (size_t i = 0; i < sampled; i++) {
        const uint32_t logarithm = magnitude_bits(llrs[i]) >> 16;
        sum += logarithm;
        used += logarithm != 0;
    }
    return used ? from_bits(sum / used << 16) : 0;
}

/* Writes each level to both halves of a word, which a load can broadcast with no shuffle.
 * Returns how many LLRs were too weak or too strong for the levels. */
INLINE int round_window(uint32_t* restrict levels, const float* restrict llrs, size_t count,
                        float scale, int top)
{
    const uint32_t limit = magnitude_bits((float)(2 * top));
    int misfits = 0;
    for (size_t i = 0; i < count; i++) {
        const uint32_t doubled = magnitude_bits(llrs[i] * (2 * scale));
        const int32_t level = ((int32_t)from_bits(doubled < limit ? doubled : limit) + 1) >> 1;
        misfits += (doubled != 0) & ((level < 2) | (level == top));
        const uint32_t half = (uint32_t)(signbit(llrs[i]) ? -level : level) & UINT16_MAX;
        levels[i] = half | half << 16;
    }
    return misfits;
}

/* False if the magnitudes range too widely for 16 bits. */
static bool round_llrs(uint32_t* levels, const float* llrs, size_t count, int top)
{
    const float typical = typical_magnitude(llrs, count);
    if (typical < 1e-30F || typical > 1e30F)
        return false;
    const float scale = (float)top / HEADROOM / typical;
    if (count < WINDOW)
        return round_window(levels, llrs, count, scale, top) * WINDOW <= MAX_MISFITS * (int)count;
    for (size_t i = 0; i < count; i += WINDOW) {
        const size_t first = i + WINDOW < count ? i : count - WINDOW;
        if (round_window(levels + first, llrs + first, WINDOW, scale, top) > MAX_MISFITS)
            return false;
    }
    return true;
}

INLINE void lay_out(butterflies* layout, const sbs_trellis* trellis, int direction, int n_polys,
                    int vectors)
{
    for (int u = 0; u < vectors / 2; u++) {
        vs labels;
        memcpy(&labels, trellis->butterfly[direction] + u * SHORT_LANES, sizeof labels);
        for (int j = 0; j < n_polys; j++)
            layout->sign[u][j] = 1 - 2 * (labels >> j & 1);
    }
}

INLINE void advance(vs* path, const butterflies* layout, const uint32_t* levels,
                    uint8_t* restrict row, int n_polys, int vectors)
{
    vs next[MAX_VECTORS];
#pragma GCC unroll 4
    for (int u = 0; u < vectors / 2; u++) {
        vs cost = { 0 };
        for (int j = 0; j < n_polys; j++)
            cost += layout->sign[u][j] * (vs)u_all(levels[j]);
        const vs even = s_even(path[2 * u], path[2 * u + 1]);
        const vs odd = s_odd(path[2 * u], path[2 * u + 1]);
        const int v = u + vectors / 2;
        next[u] = s_min(odd - cost, even + cost);
        next[v] = s_min(odd + cost, even - cost);
        record(row, u, SHORT_LANES, s_less_bits(odd - cost, even + cost));
        record(row, v, SHORT_LANES, s_less_bits(odd + cost, even - cost));
    }
#pragma GCC unroll 8
    for (int v = 0; v < vectors; v++)
        path[v] = next[v];
}

INLINE void renormalise(vs* path, int vectors)
{
    const int16_t reference = path[0][0];
    for (int v = 0; v < vectors; v++)
        path[v] -= reference;
}

/* Any other start costs more than it could save. */
INLINE void start_in_state_zero(vs* path, int n_polys, int memory)
{
    const vs barred = (vs){ 0 } + (int16_t)(2 * memory * n_polys * top_level(n_polys, memory) + 1);
    vs first = barred;
    first[0] = 0;
    for (int v = 0; v < (1 << memory) / SHORT_LANES; v++)
        path[v] = v == 0 ? first : barred;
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

/* The forward search takes the steps before steps / 2. Returns the state between the two. */
INLINE unsigned search(const sbs_trellis* trellis, const uint32_t* levels, size_t steps,
                       uint8_t* rows, int n_polys, int memory)
{
    const int vectors = (1 << memory) / SHORT_LANES;
    butterflies forwards, backwards;
    lay_out(&forwards, trellis, 0, n_polys, vectors);
    lay_out(&backwards, trellis, 1, n_polys, vectors);
    vs ahead[MAX_VECTORS], behind[MAX_VECTORS];
    start_in_state_zero(ahead, n_polys, memory);
    start_in_state_zero(behind, n_polys, memory);

    for (size_t t = 0, r = steps - 1; r >= steps / 2; t++, r--) {
        if (t < r)
            advance(ahead, &forwards, levels + t * n_polys, rows + t * row_bytes(memory), n_polys,
                    vectors);
        advance(behind, &backwards, levels + r * n_polys, rows + r * row_bytes(memory), n_polys,
                vectors);
        if (t % RUN == RUN - 1) {
            renormalise(ahead, vectors);
            renormalise(behind, vectors);
        }
    }
    int16_t ends[2][SBS_MAX_STATES];
    for (int v = 0; v < vectors; v++) {
        const vs pair[2] = { ahead[v], behind[v] };
        memcpy(ends[0] + v * SHORT_LANES, &pair[0], sizeof pair[0]);
        memcpy(ends[1] + v * SHORT_LANES, &pair[1], sizeof pair[1]);
    }
    return meeting_state(trellis, ends[0], ends[1], memory);
}

INLINE void decode(const sbs_trellis* trellis, const uint32_t* levels, size_t steps, uint8_t* rows,
                   uint8_t* bits, int n_polys, int memory)
{
    const unsigned state = search(trellis, levels, steps, rows, n_polys, memory);
    const size_t middle = steps / 2, frame_bits = steps - memory;
    for (int age = 0; age < memory; age++)
        if (middle - 1 - age < frame_bits) /* a place before the frame wraps past it */
            bits[middle - 1 - age] = state >> (memory - 1 - age) & 1;

    uint64_t ahead = state, behind = trellis->mirror[state];
    for (size_t t = middle - 1, r = middle; r < frame_bits; t--, r++) {
        if (t >= (size_t)memory)
            bits[t - memory] = step_back(&ahead, rows + t * row_bytes(memory), memory);
        bits[r] = step_back(&behind, rows + r * row_bytes(memory), memory);
    }
}

static bool run(const sbs_trellis* trellis, const float* llrs, size_t steps, void* scratch,
                uint8_t* bits)
{
    const int n_polys = trellis->n_polys, memory = trellis->memory, all = (1 << n_polys) - 1;
    if (memory < 6 || trellis->label[1] != all || trellis->label[1 << memory] != all)
        return false;
    uint32_t* levels = scratch;
    uint8_t* rows = (uint8_t*)(levels + steps * n_polys);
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
    return steps * (trellis->n_polys * sizeof(uint32_t) + row_bytes(trellis->memory));
}

const sbs_viterbi16_kernel SBS_KERNEL(sbs_viterbi16) = { scratch_bytes, run };
