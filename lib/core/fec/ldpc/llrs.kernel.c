/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The caller's LLRs into the decoder's integers and layout, and the results out again. */
#include "fec/ldpc/layered.h"

#include "simd/int16.h"

#include <float.h>
#include <math.h>

typedef uint8_t bytes __attribute__((vector_size(SHORT_LANES)));

/* Near the ends of a float's range a gain is no float itself, but its square root is. */
INLINE vf amplify(vf a, float root_gain) { return a * root_gain * root_gain; }

/* Only 0 and NaN become 0: an LLR that is too small to count still keeps its sign. */
INLINE vf to_steps(vf llrs, float root_gain)
{
    const vf size = v_clamp(amplify(v_abs(llrs), root_gain), v_all(1), v_all(SBS_LDPC_MAX_INPUT));
    const vf flipped = v_flip_sign(size, ~(vu)llrs & 1U << 31);
    return v_select(v_less(v_all(0), v_abs(llrs)), flipped, v_all(0));
}

INLINE vs quantise(const float* llrs, float root_gain)
{
    return s_from_floats(to_steps(v_load(llrs), root_gain),
                         to_steps(v_load(llrs + LANES), root_gain));
}

/* In whole vectors, so it may go on past the end. */
INLINE void copy(int16_t* to, const int16_t* from, int count)
{
    for (int i = 0; i < count; i += SHORT_LANES)
        s_store(to + i, s_load(from + i));
}

void sbs_ldpc_start(const sbs_ldpc_state* state, const float* llrs, double scale)
{
    const sbs_ldpc_schedule s = state->schedule;
    const float root_gain = (float)sqrt(SBS_LDPC_NAT / scale);
    const size_t count = (size_t)s.columns * s.length, whole = count - count % SHORT_LANES;
    int16_t* channel = state->channel;
    float tail[SHORT_LANES] = { 0 };
    memcpy(tail, llrs + whole, (count - whole) * sizeof *tail);
    for (size_t i = 0; i <= whole; i += SHORT_LANES)
        s_store(channel + i, quantise(i < whole ? llrs + i : tail, root_gain));

    int16_t* column = state->posteriors + s.origin;
    for (int c = 0; c < s.columns; c++, column += s.stride, channel += s.length) {
        const int turn = s.rotations[c], end = s.length + SHORT_LANES;
        copy(column, channel + turn, s.length - turn);
        for (int at = s.length - turn; at < end; at += s.length)
            copy(column + at, channel, end - at < s.length ? end - at : s.length);
    }
    state->posteriors[SBS_LDPC_NO_BIT] = INT16_MAX;
    memset(state->messages, 0, s.messages * sizeof(vs));
}

/* At least the first `count` posteriors, in the word's order. */
static const int16_t* straighten(const sbs_ldpc_state* state, size_t count)
{
    const sbs_ldpc_schedule s = state->schedule;
    const int16_t* column = state->posteriors + s.origin;
    const int* turn = s.rotations;
    for (size_t first = 0; first < count; first += s.length, column += s.stride, turn++) {
        copy(state->straight + first, column + s.length - *turn, *turn);
        copy(state->straight + first + *turn, column, s.length - *turn);
    }
    return state->straight;
}

void sbs_ldpc_decide(const sbs_ldpc_state* state, uint8_t* word, size_t count)
{
    const int16_t* posteriors = straighten(state, count);
    for (size_t i = 0; i < count; i += SHORT_LANES) {
        const bytes bits = __builtin_convertvector(s_load(posteriors + i) >> 15 & 1, bytes);
        memcpy(word + i, &bits, sizeof bits);
    }
}

INLINE vf from_steps(vf steps, float root_gain)
{
    return v_clamp(amplify(steps, root_gain), v_all(-FLT_MAX), v_all(FLT_MAX));
}

void sbs_ldpc_extrinsic(const sbs_ldpc_state* state, float* word, double scale)
{
    const size_t count = (size_t)state->schedule.columns * state->schedule.length;
    const int16_t *channel = state->channel, *posteriors = straighten(state, count);
    const float root_gain = (float)sqrt(scale / SBS_LDPC_NAT);
    for (size_t i = 0; i < count; i += SHORT_LANES) {
        const vs steps = s_subtract(s_load(channel + i), s_load(posteriors + i));
        v_store(word + i, from_steps(s_low_floats(steps), root_gain));
        v_store(word + i + LANES, from_steps(s_high_floats(steps), root_gain));
    }
}
