/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The Viterbi algorithm on 16-bit costs, for long codes whose polynomials all tap both ends. The
 * four branches of a butterfly then cost +-c.
 *
 * Two searches run, one from each end of the frame, the second on the reversed code. They meet in
 * the middle, in their cheapest common state. A wide vector holds one search in each track.
 *
 * Here a state has its newest input at the bottom, so that a step zips two vectors.
 */
#include "fec/levels.h"
#include "fec/two_way.h"

enum {
    MAX_VECTORS = SBS_MAX_STATES / TRACK_LANES,
    RUN = 16, /* steps between two renormalisations */
};

typedef struct {
    sign_pairs signs[MAX_VECTORS / 2][SBS_MAX_POLYS / 2]; /* minus where a branch sends 1 */
} butterflies;

/* Costs spread by up to 2 * memory branches, and drift by a run of them. */
static int top_level(int n_polys, int memory) { return INT16_MAX / (n_polys * (2 * memory + RUN)); }

INLINE void lay_out(butterflies* layout, const int16_t (*labels)[SBS_MAX_STATES / 2], int n_polys,
                    int vectors)
{
    for (int u = 0; u < vectors / 2; u++) {
        int16_t lanes[SHORT_LANES];
        for (int i = 0; i < TRACK_LANES; i++)
            for (int track = 0; track < TRACKS; track++)
                lanes[s_lane(track, i)] = labels[track][u * TRACK_LANES + i];
        const vs label = s_load(lanes);
        for (int j = 0; j < n_polys; j += 2)
            layout->signs[u][j / 2] = s_signs(label >> j);
    }
}

/* Any other start costs more than it could save. */
INLINE void start_in_state_zero(vs* path, int n_polys, int memory)
{
    const vs barred = s_all((int16_t)(2 * memory * n_polys * top_level(n_polys, memory) + 1));
    vs first = barred;
    for (int track = 0; track < TRACKS; track++)
        first[s_lane(track, 0)] = 0;
    for (int v = 0; v < (1 << memory) / TRACK_LANES; v++)
        path[v] = v == 0 ? first : barred;
}

/* Takes step t of the searches from `first` on. */
INLINE void advance(vs* path, const butterflies* layout, const frame* f, int first, size_t t,
                    int n_polys, int memory)
{
    const int vectors = (1 << memory) / TRACK_LANES;
    const size_t step[2] = { t, f->steps - 1 - t };
    int16_t level[TRACKS][SBS_MAX_POLYS] = { 0 };
    for (int track = 0; track < TRACKS; track++)
        memcpy(level[track], f->levels + step[first + track] * n_polys, n_polys * sizeof(int16_t));
    uint8_t* const rows[2] = { row_of(f, FORWARD, t, memory), row_of(f, BACKWARD, t, memory) };
    vs next[MAX_VECTORS];
#pragma GCC unroll 4
    for (int u = 0; u < vectors / 2; u++) {
        vs cost = { 0 };
        for (int j = 0; j < n_polys; j += 2)
            cost += s_signed_sum(layout->signs[u][j / 2], level[0] + j, level[TRACKS - 1] + j);
        const vs low = path[u], high = path[u + vectors / 2];
        const vs stay[2] = { low + cost, low - cost }, cross[2] = { high - cost, high + cost };
        const vs even = s_min(cross[0], stay[0]), odd = s_min(cross[1], stay[1]);
        next[2 * u] = s_zip_low(even, odd);
        next[2 * u + 1] = s_zip_high(even, odd);
        record_butterflies(rows + first, u, stay, cross);
    }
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

INLINE void read_track(int16_t* costs, const vs* path, int track, int vectors)
{
#pragma GCC unroll 8
    for (int v = 0; v < vectors; v++) {
        int16_t lanes[SHORT_LANES];
        s_store(lanes, path[v]);
        for (int i = 0; i < TRACK_LANES; i++)
            costs[v * TRACK_LANES + i] = lanes[s_lane(track, i)];
    }
}

/* Runs the searches from `first` on, one in each track, and gives the costs that each ends with.
 * The step in the middle of an odd frame is the backward search's. */
INLINE void search(const sbs_trellis* trellis, const frame* f, int first,
                   int16_t ends[2][SBS_MAX_STATES], int n_polys, int memory)
{
    const int vectors = (1 << memory) / TRACK_LANES;
    const size_t half = f->steps / 2;
    butterflies layout;
    lay_out(&layout, trellis->butterfly + first, n_polys, vectors);
    vs path[MAX_VECTORS];
    start_in_state_zero(path, n_polys, memory);

    for (size_t t = 0; t < half; t++) {
        advance(path, &layout, f, first, t, n_polys, memory);
        if (t % RUN == RUN - 1)
            renormalise(path, vectors);
    }
    if (first == FORWARD)
        read_track(ends[FORWARD], path, 0, vectors);
    if (first + TRACKS > BACKWARD) {
        if (f->steps % 2)
            advance(path, &layout, f, first, half, n_polys, memory);
        read_track(ends[BACKWARD], path, TRACKS - 1, vectors);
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

INLINE void decode(const sbs_trellis* trellis, const frame* f, uint8_t* bits, int n_polys,
                   int memory)
{
    int16_t ends[2][SBS_MAX_STATES];
    for (int first = FORWARD; first <= BACKWARD; first += TRACKS)
        search(trellis, f, first, ends, n_polys, memory);

    const unsigned state = meeting_state(trellis, ends[FORWARD], ends[BACKWARD], memory);
    trace_back(trellis, f, state, bits, memory);
}

static bool run(const sbs_trellis* trellis, const float* llrs, size_t steps, void* scratch,
                uint8_t* bits)
{
    const int n_polys = trellis->n_polys, memory = trellis->memory, all = (1 << n_polys) - 1;
    if (memory < 6 || trellis->label[1] != all || trellis->label[1 << memory] != all)
        return false;
    int16_t* levels = (int16_t*)((uint8_t*)scratch + rows_bytes(memory, steps));
    if (!round_llrs(levels, llrs, steps * n_polys, top_level(n_polys, memory)))
        return false;
    const frame f = { steps, levels, scratch };
    if (n_polys == 2 && memory == 6)
        decode(trellis, &f, bits, 2, 6);
    else if (memory == 6)
        decode(trellis, &f, bits, n_polys, 6);
    else if (memory == 7)
        decode(trellis, &f, bits, n_polys, 7);
    else
        decode(trellis, &f, bits, n_polys, 8);
    return true;
}

static size_t scratch_bytes(const sbs_trellis* trellis, size_t steps)
{
    return rows_bytes(trellis->memory, steps) + steps * trellis->n_polys * sizeof(int16_t);
}

const sbs_viterbi16_kernel SBS_KERNEL(sbs_viterbi16) = { scratch_bytes, run };
