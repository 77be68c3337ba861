/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Layered belief propagation, one check to a lane. For each bit j of a check,
 *
 *     q_j = posterior_j - r_j                           what the bit tells the check
 *     r_j = (product of the other q's signs) * size_j   what the check answers
 *     posterior_j = q_j + r_j
 *
 * Exactly, size_j is the box-plus of all the other |q|. The three smallest, m1 <= m2 <= m3,
 * dominate it. So the weakest bit gets m2 [+] m3, and every other one m1 [+] m2 [+] m3. That needs
 * two box-plus operations for a check of any degree. schedule.h gives the layout. */
#include "fec/ldpc/layered.h"

#include "simd/int16.h"

/* For 0 <= a <= b:  a [+] b = a - f(b - a) + f(b + a),  where  f(x) = ln(1 + e^-x).
 * The parabola  f(x) = max(0, REACH - x)^2 * 2^CURVATURE / 2^15  is within 0.05 nats of that. */
enum { REACH = 15 * SBS_LDPC_NAT / 4, CURVATURE = 4 };

INLINE vs box_plus(vs a, vs b)
{
    const vs room = s_all(REACH) - b;
    const vs near = s_max(room + a, s_all(0)), far = s_max(room - a, s_all(0));
    return a - s_multiply_q15((near - far) << CURVATURE, near + far);
}

INLINE int places_per_edge(sbs_ldpc_layout layout)
{
    return layout == SBS_LDPC_SCATTERED ? SHORT_LANES : layout == SBS_LDPC_LONG_BLOCKS ? 2 : 1;
}

INLINE vs load_bits(sbs_ldpc_layout layout, const int16_t* posteriors, const uint32_t* places)
{
    if (layout != SBS_LDPC_SCATTERED)
        return s_load(posteriors + places[0]);
    vs bits = { 0 };
#pragma GCC unroll 32
    for (int lane = 0; lane < SHORT_LANES; lane++)
        bits[lane] = posteriors[places[lane]];
    return bits;
}

INLINE void store_bits(sbs_ldpc_layout layout, int16_t* posteriors, const uint32_t* places,
                       size_t block, vs bits)
{
    if (layout == SBS_LDPC_LONG_BLOCKS) {
        s_store(posteriors + places[0], bits);
        s_store(posteriors + places[1], bits);
    } else if (layout == SBS_LDPC_SHORT_BLOCKS) {
        /* In rising order, so that each store covers the idle lanes of the one before. */
        int16_t* at = posteriors + places[0];
        s_store(at - block, bits);
        s_store(at, bits);
        s_store(at + block, bits);
    } else {
#pragma GCC unroll 32
        for (int lane = 0; lane < SHORT_LANES; lane++)
            posteriors[places[lane]] = bits[lane];
        posteriors[SBS_LDPC_SPARE] = INT16_MAX;
    }
}

/* `value` in the step's busy lanes, and 0 in its idle ones. */
INLINE vs in_busy_lanes(const sbs_ldpc_step* step, vs value)
{
    static const int16_t numbers[2 * SBS_MAX_LANES] = { 0,  1,  2,  3,  4,  5,  6,  7,  8,  9,  10,
                                                        11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21,
                                                        22, 23, 24, 25, 26, 27, 28, 29, 30, 31 };
    return s_select(s_less(s_load(numbers), s_all((int16_t)step->checks)), value, s_all(0));
}

INLINE void iterate_in(sbs_ldpc_layout layout, const sbs_ldpc_state* state)
{
    const sbs_ldpc_schedule schedule = state->schedule;
    const int width = places_per_edge(layout);
    const uint32_t* places = schedule.places;
    int16_t* posteriors = state->posteriors;
    vs *r = (vs*)state->messages, *q = (vs*)state->incoming;

    for (const sbs_ldpc_step* step = schedule.steps; step < schedule.steps + schedule.n_steps;
         step++) {
        const int degree = step->degree;
        /* An idle lane's messages stay 0, so it writes back what it read. */
        vs m1 = in_busy_lanes(step, s_all(SBS_LDPC_MAX_MESSAGE)), m2 = m1, m3 = m1;
        vs signs = s_all(0);
        for (int j = 0; j < degree; j++) {
            const vs told = s_subtract(load_bits(layout, posteriors, places + j * width), r[j]);
            const vs size = s_abs(told);
            q[j] = told;
            signs ^= told;
            m3 = s_min(m3, s_max(m2, size));
            m2 = s_min(m2, s_max(m1, size));
            m1 = s_min(m1, size);
        }

        const vs rest = box_plus(m2, m3);
        const vs to_weakest = s_apply_sign(rest, signs);
        const vs to_others = s_apply_sign(box_plus(s_min(m1, rest), s_max(m1, rest)), signs);
        for (int j = 0; j < degree; j++) {
            const vs told = q[j];
            const vs answer =
                s_apply_sign(s_select(s_equal(s_abs(told), m1), to_weakest, to_others), told);
            r[j] = answer;
            store_bits(layout, posteriors, places + j * width, schedule.block, s_add(told, answer));
        }
        r += degree;
        places += degree * width;
    }
}

/* A posterior of 0 decides nothing, so it fails its checks. Otherwise silence would be valid. */
INLINE bool checks_hold_in(sbs_ldpc_layout layout, const sbs_ldpc_state* state)
{
    const sbs_ldpc_schedule* schedule = &state->schedule;
    const uint32_t* places = schedule->places;
    for (size_t i = 0; i < schedule->n_steps; i++) {
        const sbs_ldpc_step* step = &schedule->steps[i];
        vs signs = s_all(0);
        vsm undecided = s_less(signs, signs);
        for (int j = 0; j < step->degree; j++, places += places_per_edge(layout)) {
            const vs bits = load_bits(layout, state->posteriors, places);
            signs ^= bits;
            undecided |= s_equal(bits, s_all(0));
        }
        if (s_mask_bits(undecided | s_less(signs, s_all(0))) << (32 - step->checks))
            return false;
    }
    return true;
}

#define FOR_LAYOUT(function, state)                                                                \
    ((state)->schedule.layout == SBS_LDPC_LONG_BLOCKS    ? function(SBS_LDPC_LONG_BLOCKS, state)   \
     : (state)->schedule.layout == SBS_LDPC_SHORT_BLOCKS ? function(SBS_LDPC_SHORT_BLOCKS, state)  \
                                                         : function(SBS_LDPC_SCATTERED, state))

static void iterate(const sbs_ldpc_state* state) { FOR_LAYOUT(iterate_in, state); }
static bool checks_hold(const sbs_ldpc_state* state) { return FOR_LAYOUT(checks_hold_in, state); }

const sbs_ldpc_kernel SBS_KERNEL(sbs_ldpc_layered) = {
    .lanes = SHORT_LANES,
    .estimate_scale = sbs_ldpc_estimate_scale,
    .start = sbs_ldpc_start,
    .iterate = iterate,
    .checks_hold = checks_hold,
    .decide = sbs_ldpc_decide,
    .extrinsic = sbs_ldpc_extrinsic,
};
