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
    const int16_t* rounded; /* [step][poly] */
    uint8_t* rows;          /* of decisions, [steps from the search's own end][direction] */
} workspace;

INLINE uint8_t* row_of(const workspace* w, int direction, size_t t, int memory)
{
    return w->rows + (2 * t + direction) * row_bytes(memory);
}

INLINE size_t rows_bytes(int memory, size_t steps)
{
    return (steps + steps % 2) * row_bytes(memory);
}

/* record_butterflies takes the costs of reaching the even and the odd states from the lower half of
 * the states, and from the upper. survivors gives back the word that holds a state's decision. */
#if TRACKS_INTERLEAVE
/* The two searches' rows are filled crosswise: one has the even states of both, one the odd. */
INLINE void record_butterflies(uint8_t* const* rows, int u, const vs* from_low, const vs* from_high)
{
    for (int parity = 0; parity < 2; parity++) {
        const uint32_t bits = s_mask_bits(s_less(from_high[parity], from_low[parity]));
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
INLINE void record_butterflies(uint8_t* const* rows, int u, const vs* from_low, const vs* from_high)
{
    const uint32_t bits =
        track_zip_bits(s_less(from_high[0], from_low[0]), s_less(from_high[1], from_low[1]));
    for (int track = 0; track < TRACKS; track++)
        record(rows[track], u, 2 * TRACK_LANES, bits >> 16 * track);
}

INLINE uint64_t survivors(uint8_t* const* rows, int direction, uint64_t state, int memory)
{
    return decision_word(rows[direction], state, memory);
}
#endif

/* The state before step t of a search. */
INLINE uint64_t predecessor(const workspace* w, int direction, size_t t, uint64_t state, int memory)
{
    uint8_t* const rows[2] = { row_of(w, FORWARD, t, memory), row_of(w, BACKWARD, t, memory) };
    const uint64_t oldest = survivors(rows, direction, state, memory) >> state % 64 & 1;
    return state >> 1 | oldest << (memory - 1);
}

/* From the middle outwards. After `memory` steps a state is all new, and gives that many bits. */
INLINE void trace_back(const sbs_trellis* trellis, const workspace* w, uint64_t forward,
                       uint8_t* bits, int memory)
{
    const size_t frame_bits = w->steps - memory;
    uint64_t backward = trellis->reversed[forward];
    size_t t = w->steps / 2;
    if (w->steps % 2) {
        backward = predecessor(w, BACKWARD, t, backward, memory);
        if (t < frame_bits)
            bits[t] = (uint8_t)(backward >> (memory - 1));
    }
    while (t >= 2 * (size_t)memory) {
        memcpy(bits + t - memory, trellis->unpacked[trellis->reversed[forward]], memory);
#pragma GCC unroll 8
        for (int i = 0; i < memory; i++) {
            forward = predecessor(w, FORWARD, --t, forward, memory);
            backward = predecessor(w, BACKWARD, t, backward, memory);
        }
        memcpy(bits + frame_bits - t, trellis->unpacked[backward], memory);
    }
    while (t-- > 0) {
        if (t < frame_bits)
            bits[t] = forward & 1;
        forward = predecessor(w, FORWARD, t, forward, memory);
        backward = predecessor(w, BACKWARD, t, backward, memory);
        if (t >= (size_t)memory)
            bits[w->steps - 1 - t] = (uint8_t)(backward >> (memory - 1));
    }
}

#endif
