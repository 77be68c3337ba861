/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The decisions of two Viterbi searches that meet in the middle of a frame, and the way back. */
#ifndef SBS_FEC_TWO_WAY_H
#define SBS_FEC_TWO_WAY_H

#include "fec/decisions.h"
#include "fec/tracks.h"
#include "fec/trellis.h"

enum { FORWARD, BACKWARD };

typedef struct {
    size_t steps;
    const int16_t* levels; /* [step][poly] */
    uint8_t* rows;         /* of decisions, [steps from the search's own end][direction] */
} frame;

INLINE uint8_t* row_of(const frame* f, int direction, size_t t, int memory)
{
    return f->rows + (2 * t + direction) * row_bytes(memory);
}

INLINE size_t rows_bytes(int memory, size_t steps)
{
    return (steps + steps % 2) * row_bytes(memory);
}

/* record_butterflies takes the costs of reaching the even and the odd states from the lower half of
 * the states, and from the upper. survivors gives back the word that holds a state's decision. */
#if TRACKS_INTERLEAVE
/* The two searches' rows are filled crosswise: one has the even states of both, one the odd. */
INLINE void record_butterflies(uint8_t* const* rows, int u, const vs* stay, const vs* cross)
{
    for (int parity = 0; parity < 2; parity++) {
        const uint32_t bits = s_mask_bits(s_less(cross[parity], stay[parity]));
        memcpy(rows[parity] + u * sizeof bits, &bits, sizeof bits);
    }
}

INLINE uint64_t survivors(uint8_t* const* rows, int direction, uint64_t state, int memory)
{
    const uint64_t even = decision_word(rows[0], state, memory);
    const uint64_t odd = decision_word(rows[1], state, memory), lower = UINT64_MAX / 3;
    return direction == FORWARD ? (even & lower) + 2 * (odd & lower)
                                : (even >> 1 & lower) + (odd & ~lower);
}
#else
INLINE void record_butterflies(uint8_t* const* rows, int u, const vs* stay, const vs* cross)
{
    const uint32_t bits = s_zip_bits(s_less(cross[0], stay[0]), s_less(cross[1], stay[1]));
    for (int track = 0; track < TRACKS; track++)
        record(rows[track], u, 2 * TRACK_LANES, bits >> 16 * track);
}

INLINE uint64_t survivors(uint8_t* const* rows, int direction, uint64_t state, int memory)
{
    return decision_word(rows[direction], state, memory);
}
#endif

/* The state before step t of a search. */
INLINE uint64_t predecessor(const frame* f, int direction, size_t t, uint64_t state, int memory)
{
    uint8_t* const rows[2] = { row_of(f, FORWARD, t, memory), row_of(f, BACKWARD, t, memory) };
    const uint64_t oldest = survivors(rows, direction, state, memory) >> state % 64 & 1;
    return state >> 1 | oldest << (memory - 1);
}

/* From the middle outwards. After `memory` steps a state is all new, and spells that many bits. */
INLINE void trace_back(const sbs_trellis* trellis, const frame* f, uint64_t ahead, uint8_t* bits,
                       int memory)
{
    const size_t frame_bits = f->steps - memory;
    uint64_t behind = trellis->mirror[ahead];
    size_t t = f->steps / 2;
    if (f->steps % 2) {
        behind = predecessor(f, BACKWARD, t, behind, memory);
        if (t < frame_bits)
            bits[t] = (uint8_t)(behind >> (memory - 1));
    }
    while (t >= 2 * (size_t)memory) {
        memcpy(bits + t - memory, trellis->spelling[trellis->mirror[ahead]], memory);
#pragma GCC unroll 8
        for (int i = 0; i < memory; i++) {
            ahead = predecessor(f, FORWARD, --t, ahead, memory);
            behind = predecessor(f, BACKWARD, t, behind, memory);
        }
        memcpy(bits + frame_bits - t, trellis->spelling[behind], memory);
    }
    while (t-- > 0) {
        if (t < frame_bits)
            bits[t] = ahead & 1;
        ahead = predecessor(f, FORWARD, t, ahead, memory);
        behind = predecessor(f, BACKWARD, t, behind, memory);
        if (t >= (size_t)memory)
            bits[f->steps - 1 - t] = (uint8_t)(behind >> (memory - 1));
    }
}

#endif
