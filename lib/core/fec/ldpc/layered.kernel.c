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

#include "base/sizes.h"
#include "simd/int16.h"

/* For 0 <= a <= b:  a [+] b = a - f(b - a) + f(b + a),  where  f(x) = ln(1 + e^-x).
 * For f stands the parabola  max(0, REACH - x)^2 * 2^CURVATURE / 2^15.  It lies up to 0.13 nats
 * above f, which makes up for the terms after m3. */
enum { REACH = 4 * SBS_LDPC_NAT, CURVATURE = 4 };

INLINE vs box_plus(vs a, vs b)
{
    const vs room = s_all(REACH) - b;
    const vs near = s_max(room + a, s_all(0)), far = s_max(room - a, s_all(0));
    return a - s_multiply_q15((near - far) << CURVATURE, near + far);
}

/* What a vector of checks has heard, and will answer. */
typedef struct {
    vs m1, m2, m3, signs;
} summary;

typedef struct {
    vs weakest; /* the size of that bit's q */
    vs to_weakest, to_others;
} answers;

INLINE summary nothing_heard(void)
{
    const vs most = s_all(SBS_LDPC_MAX_MESSAGE);
    return (summary){ most, most, most, s_all(0) };
}

INLINE void hear(summary* heard, vs q)
{
    const vs size = s_abs(q);
    heard->signs ^= q;
    heard->m3 = s_min(heard->m3, s_max(heard->m2, size));
    heard->m2 = s_min(heard->m2, s_max(heard->m1, size));
    heard->m1 = s_min(heard->m1, size);
}

INLINE answers conclude(summary heard)
{
    const vs rest = box_plus(heard.m2, heard.m3);
    const vs all = box_plus(s_min(heard.m1, rest), s_max(heard.m1, rest));
    return (answers){ heard.m1, s_apply_sign(rest, heard.signs), s_apply_sign(all, heard.signs) };
}

INLINE vs answer(answers a, vs q)
{
    return s_apply_sign(s_select(s_equal(s_abs(q), a.weakest), a.to_weakest, a.to_others), q);
}

INLINE vs gather(const int16_t* posteriors, const uint32_t* places)
{
    vs bits = { 0 };
#pragma GCC unroll 32
    for (int lane = 0; lane < SHORT_LANES; lane++)
        bits[lane] = posteriors[places[lane]];
    return bits;
}

INLINE void scatter(int16_t* posteriors, const uint32_t* places, vs bits)
{
#pragma GCC unroll 32
    for (int lane = 0; lane < SHORT_LANES; lane++)
        posteriors[places[lane]] = bits[lane];
}

/* A layer reads all its bits before it writes any, since it changes their rotation. In between,
 * each q takes the place of its r. */
INLINE void update_layer(int degree, int vectors, const sbs_ldpc_state* state, vs* messages,
                         const uint32_t* reads, const uint32_t* writes)
{
    int16_t* posteriors = state->posteriors;
    answers* concluded = (answers*)state->answers;
    vs* r = messages;
    for (int v = 0; v < vectors; v++, r += degree, reads += degree) {
        summary heard = nothing_heard();
        UNROLL
        for (int j = 0; j < degree; j++) {
            r[j] = s_subtract(s_load(posteriors + reads[j]), r[j]);
            hear(&heard, r[j]);
        }
        concluded[v] = conclude(heard);
    }

    const int z = state->schedule.length;
    for (int v = vectors - 1; v >= 0; v--) {
        const answers a = concluded[v];
        int16_t* to = posteriors + v * SHORT_LANES;
        r -= degree;
        UNROLL
        for (int j = 0; j < degree; j++) {
            const vs q = r[j];
            r[j] = answer(a, q);
            const vs posterior = s_add(q, r[j]);
            int16_t* at = to + writes[j];
            s_store(at, posterior);
            if (v == 0)
                s_store(at + z, posterior);
        }
    }
}

static void iterate_blocks(const sbs_ldpc_state* state)
{
    const sbs_ldpc_schedule* s = &state->schedule;
    const uint32_t *reads = s->reads, *writes = s->writes;
    vs* messages = (vs*)state->messages;
    for (const sbs_ldpc_layer* layer = s->layers; layer < s->layers + s->n_layers; layer++) {
        const int degree = layer->degree, vectors = layer->vectors;
        update_layer(degree, vectors, state, messages, reads, writes);
        messages += degree * vectors;
        reads += degree * vectors;
        writes += degree;
    }
}

static void iterate_scattered(const sbs_ldpc_state* state)
{
    const sbs_ldpc_schedule* s = &state->schedule;
    int16_t* posteriors = state->posteriors;
    const uint32_t* places = s->reads;
    vs* r = (vs*)state->messages;
    for (const sbs_ldpc_layer* layer = s->layers; layer < s->layers + s->n_layers; layer++) {
        const int degree = layer->degree;
        summary heard = nothing_heard();
        for (int j = 0; j < degree; j++) {
            r[j] = s_subtract(gather(posteriors, places + j * SHORT_LANES), r[j]);
            hear(&heard, r[j]);
        }
        const answers a = conclude(heard);
        for (int j = 0; j < degree; j++, r++, places += SHORT_LANES) {
            const vs q = *r;
            *r = answer(a, q);
            scatter(posteriors, places, s_add(q, *r));
        }
        posteriors[SBS_LDPC_NO_BIT] = INT16_MAX;
    }
}

static void iterate(const sbs_ldpc_state* state)
{
    (state->schedule.scattered ? iterate_scattered : iterate_blocks)(state);
}

/* A posterior of 0 decides nothing, so it fails its checks. Otherwise silence would be valid. */
static bool checks_hold(const sbs_ldpc_state* state)
{
    const sbs_ldpc_schedule* s = &state->schedule;
    const uint32_t* places = s->scattered ? s->reads : s->checks;
    for (const sbs_ldpc_layer* layer = s->layers; layer < s->layers + s->n_layers; layer++)
        for (int v = 0; v < layer->vectors; v++) {
            vs signs = s_all(0);
            vsm undecided = s_less(signs, signs);
            for (int j = 0; j < layer->degree; j++) {
                const vs bits = s->scattered ? gather(state->posteriors, places)
                                             : s_load(state->posteriors + *places);
                places += s->scattered ? SHORT_LANES : 1;
                signs ^= bits;
                undecided |= s_equal(bits, s_all(0));
            }
            if (s_mask_bits(undecided | s_less(signs, s_all(0))))
                return false;
        }
    return true;
}

const sbs_ldpc_kernel SBS_KERNEL(sbs_ldpc_layered) = {
    .lanes = SHORT_LANES,
    .estimate_scale = sbs_ldpc_estimate_scale,
    .start = sbs_ldpc_start,
    .iterate = iterate,
    .checks_hold = checks_hold,
    .decide = sbs_ldpc_decide,
    .extrinsic = sbs_ldpc_extrinsic,
};
