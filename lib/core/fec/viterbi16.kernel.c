/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The Viterbi algorithm on 16-bit costs, for long codes whose polynomials all tap both ends. The
 * four branches of a butterfly then cost +-c.
 *
 * Two searches run, one from each end of the frame, the second on the reversed code. They meet in
 * the middle, in their cheapest common state. A wide vector holds one search in each track.
 *
 * Here a state has its newest input at the bottom, so that a step zips two vectors. Let h be half
 * the number of states, and c the sum of the step's LLRs, negated where s -> 2s sends a 1. Then
 *
 *     next[2s]     = min(path[s] + c, path[s + h] - c),
 *     next[2s + 1] = min(path[s] - c, path[s + h] + c).
 *
 * path[s] lies at s % TRACK_LANES in its search's track of vector s / TRACK_LANES.
 * Invariant: no cost overflows. LLRs are at most largest_llr, and each segment ends by subtracting
 * path[0] from all. */
#include "fec/fixed_point.h"
#include "fec/two_way.h"

enum {
    MAX_VECTORS = SBS_MAX_STATES / TRACK_LANES,
    SEGMENT = 16, /* steps between two renormalisations */
};

typedef struct {
    sign_pairs signs[MAX_VECTORS / 2][SBS_MAX_POLYS / 2]; /* minus where a branch sends 1 */
} butterflies;

/* Costs spread by up to 2 * memory branches, and drift by a segment of them. */
static int largest_llr(int n_polys, int memory)
{
    return INT16_MAX / (n_polys * (2 * memory + SEGMENT));
}

INLINE void lay_out(butterflies* layout, const int16_t (*labels)[SBS_MAX_STATES / 2], int n_polys,
                    int vectors)
{
    for (int u = 0; u < vectors / 2; u++) {
        int16_t lanes[SHORT_LANES];
        for (int i = 0; i < TRACK_LANES; i++)
            for (int track = 0; track < TRACKS; track++)
                lanes[track_lane(track, i)] = labels[track][u * TRACK_LANES + i];
        const vs label = s_load(lanes);
        for (int j = 0; j < n_polys; j += 2)
            layout->signs[u][j / 2] = track_signs(label >> j);
    }
}

/* Any other start costs more than it could save. */
INLINE void start_in_state_zero(vs* path, int n_polys, int memory)
{
    const vs unreachable =
        s_all((int16_t)(2 * memory * n_polys * largest_llr(n_polys, memory) + 1));
    vs first = unreachable;
    for (int track = 0; track < TRACKS; track++)
        first[track_lane(track, 0)] = 0;
    for (int v = 0; v < (1 << memory) / TRACK_LANES; v++)
        path[v] = v == 0 ? first : unreachable;
}

/* Takes step t of the searches from `first` on. */
INLINE void add_compare_select(vs* path, const butterflies* layout, const workspace* w, int first,
                               size_t t, int n_polys, int memory)
{
    const int vectors = (1 << memory) / TRACK_LANES;
    const size_t step[2] = { t, w->steps - 1 - t };
    int16_t rounded[TRACKS][SBS_MAX_POLYS] = { 0 };
    for (int track = 0; track < TRACKS; track++)
        memcpy(rounded[track], w->rounded + step[first + track] * n_polys,
               n_polys * sizeof(int16_t));
    uint8_t* const rows[2] = { row_of(w, FORWARD, t, memory), row_of(w, BACKWARD, t, memory) };
    vs next[MAX_VECTORS];
#pragma GCC unroll 4
    for (int u = 0; u < vectors / 2; u++) {
        vs cost = { 0 };
        for (int j = 0; j < n_polys; j += 2)
            cost +=
                track_signed_sum(layout->signs[u][j / 2], rounded[0] + j, rounded[TRACKS - 1] + j);
        const vs low = path[u], high = path[u + vectors / 2];
        const vs from_low[2] = { low + cost, low - cost },
                 from_high[2] = { high - cost, high + cost };
        const vs even = s_min(from_high[0], from_low[0]), odd = s_min(from_high[1], from_low[1]);
        next[2 * u] = track_zip_low(even, odd);
        next[2 * u + 1] = track_zip_high(even, odd);
        record_butterflies(rows + first, u, from_low, from_high);
    }
#pragma GCC unroll 8
    for (int v = 0; v < vectors; v++)
        path[v] = next[v];
}

INLINE void renormalise(vs* path, int vectors)
{
    const vs reference = track_first(path[0]);
#pragma GCC unroll 8
    for (int v = 0; v < vectors; v++)
        path[v] -= reference;
}

INLINE void read_track(int16_t* costs, const vs* path, int track, int vectors)
{
#pragma GCC unroll 8
    for (int v = 0; v < vectors; v++) {
        int16_t lanes[SHORT_LANES];
        s_store(lanes, path[v]);
        for (int i = 0; i < TRACK_LANES; i++)
            costs[v * TRACK_LANES + i] = lanes[track_lane(track, i)];
    }
}

/* Runs the searches from `first` on, one in each track, and gives the costs that each ends with.
 * The step in the middle of an odd frame is the backward search's. False if it was cancelled. */
INLINE bool search(const sbs_trellis* trellis, const workspace* w, int first,
                   int16_t ends[2][SBS_MAX_STATES], int n_polys, int memory)
{
    const int vectors = (1 << memory) / TRACK_LANES;
    const size_t half = w->steps / 2;
    butterflies layout;
    lay_out(&layout, trellis->butterfly + first, n_polys, vectors);
    vs path[MAX_VECTORS];
    start_in_state_zero(path, n_polys, memory);

    for (size_t t = 0; t < half;) {
        if (t > 0 && sbs_is_cancelled(trellis->cancel))
            return false;
        const size_t end = half - t < SBS_STEPS_BETWEEN_POLLS ? half : t + SBS_STEPS_BETWEEN_POLLS;
        for (; t < end; t++) {
            add_compare_select(path, &layout, w, first, t, n_polys, memory);
            if (t % SEGMENT == SEGMENT - 1)
                renormalise(path, vectors);
        }
    }
    if (first == FORWARD)
        read_track(ends[FORWARD], path, 0, vectors);
    if (first + TRACKS > BACKWARD) {
        if (w->steps % 2)
            add_compare_select(path, &layout, w, first, half, n_polys, memory);
        read_track(ends[BACKWARD], path, TRACKS - 1, vectors);
    }
    return true;
}

INLINE unsigned meeting_state(const sbs_trellis* trellis, const int16_t* forward,
                              const int16_t* backward, int memory)
{
    int32_t best = INT32_MAX; /* the cost above the state, so that one minimum finds both */
    for (int state = 0; state < 1 << memory; state++) {
        const int32_t key =
            (forward[state] + backward[trellis->reversed[state]]) * SBS_MAX_STATES + state;
        best = key < best ? key : best;
    }
    return (unsigned)best % SBS_MAX_STATES;
}

INLINE void decode(const sbs_trellis* trellis, const workspace* w, uint8_t* bits, int n_polys,
                   int memory)
{
    int16_t ends[2][SBS_MAX_STATES];
    for (int first = FORWARD; first <= BACKWARD; first += TRACKS)
        if (!search(trellis, w, first, ends, n_polys, memory))
            return;

    const unsigned state = meeting_state(trellis, ends[FORWARD], ends[BACKWARD], memory);
    trace_back(trellis, w, state, bits, memory);
}

static bool run(const sbs_trellis* trellis, const float* llrs, size_t steps, void* storage,
                uint8_t* bits)
{
    const int n_polys = trellis->n_polys, memory = trellis->memory, all = (1 << n_polys) - 1;
    if (memory < 6 || trellis->label[1] != all || trellis->label[1 << memory] != all)
        return false;
    int16_t* rounded = (int16_t*)((uint8_t*)storage + rows_bytes(memory, steps));
    if (!round_llrs(rounded, llrs, steps * n_polys, largest_llr(n_polys, memory)))
        return false;
    const workspace w = { steps, rounded, storage };
    if (n_polys == 2 && memory == 6)
        decode(trellis, &w, bits, 2, 6);
    else if (memory == 6)
        decode(trellis, &w, bits, n_polys, 6);
    else if (memory == 7)
        decode(trellis, &w, bits, n_polys, 7);
    else
        decode(trellis, &w, bits, n_polys, 8);
    return true;
}

static size_t workspace_bytes(const sbs_trellis* trellis, size_t steps)
{
    return rows_bytes(trellis->memory, steps) + steps * trellis->n_polys * sizeof(int16_t);
}

const sbs_viterbi16_kernel SBS_KERNEL(sbs_viterbi16) = { workspace_bytes, run };
