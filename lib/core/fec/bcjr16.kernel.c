/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The max-log BCJR of bcjr.kernel.c on 16-bit costs, with a window of the frame in each lane, as in
 * turbo decoders. A state is a whole vector, so nothing moves between lanes. Both recursions start
 * with equal costs `warm_up` steps outside their window. Beyond the frame's ends lie sure zeros,
 * which lead to state 0.
 *
 * States 2u and 2u + 1 lead to u and u + 32. The code taps both ends, so the branches 2u -> u and
 * 2u + 1 -> u + 32 share a label, and the other two have its complement. A branch costs the sum of
 * the step's LLRs, negated where it sends a 1: twice the usual cost, plus a constant.
 *
 * Invariant: no cost overflows. Each step subtracts state 0's cost, so the others stay within 26
 * times the largest LLR, and alpha + branch + beta within 54 times. */
#include "fec/fixed_point.h"
#include "fec/trellis.h"
#include "simd/int16.h"

enum {
    STATES = 64,
    HALF = STATES / 2,
    LABELS = 4,
    ALIKE = HALF / LABELS, /* butterflies with one label */
    LARGEST_LLR = 511,
    MAX_WINDOW = 192, /* steps: its alphas should stay in the second-level cache */
};

typedef struct {
    uint8_t butterflies[LABELS][ALIKE];
    size_t steps, warm_up, window;
    vs (*alpha)[STATES];            /* [window] */
    int16_t (*in)[2][SHORT_LANES];  /* [warm_up + window + warm_up][polynomial][lane] */
    int16_t (*out)[3][SHORT_LANES]; /* [window]: twice the extrinsic LLRs, and the input's LLR */
    int16_t* rounded;               /* [step][polynomial], with sure zeros on both sides */
} workspace;

typedef struct {
    vs llr[2], cost[LABELS];
} branches;

INLINE branches cost_branches(const workspace* w, size_t t)
{
    const vs a = s_load(w->in[t][0]), b = s_load(w->in[t][1]);
    return (branches){ { a, b }, { a + b, b - a, a - b, -a - b } };
}

static void step_forward(const workspace* w, size_t t, const vs* restrict alpha, vs* restrict next)
{
    const branches b = cost_branches(w, t);
    for (int label = 0; label < LABELS; label++) {
        const vs same = b.cost[label] - alpha[0], crossed = -b.cost[label] - alpha[0];
#pragma GCC unroll 8
        for (int i = 0; i < ALIKE; i++) {
            const size_t u = w->butterflies[label][i];
            next[u] = s_min(alpha[2 * u] + same, alpha[2 * u + 1] + crossed);
            next[u + HALF] = s_min(alpha[2 * u] + crossed, alpha[2 * u + 1] + same);
        }
    }
}

/* With `alpha`, it also lowers best[input][label] to the least alpha + beta of such branches. */
INLINE void step_back(const workspace* w, const branches* b, const vs* restrict beta,
                      vs* restrict earlier, const vs* restrict alpha, vs (*best)[LABELS])
{
#pragma GCC unroll 4
    for (int label = 0; label < LABELS; label++) {
        const vs same = b->cost[label] - beta[0], crossed = -b->cost[label] - beta[0];
        const int complement = LABELS - 1 - label;
#pragma GCC unroll 2
        for (int i = 0; i < ALIKE; i++) {
            const size_t u = w->butterflies[label][i];
            const vs low = beta[u], high = beta[u + HALF];
            earlier[2 * u] = s_min(low + same, high + crossed);
            earlier[2 * u + 1] = s_min(low + crossed, high + same);
            if (alpha) {
                best[0][label] = s_min(best[0][label], alpha[2 * u] + low);
                best[0][complement] = s_min(best[0][complement], alpha[2 * u + 1] + low);
                best[1][complement] = s_min(best[1][complement], alpha[2 * u] + high);
                best[1][label] = s_min(best[1][label], alpha[2 * u + 1] + high);
            }
        }
    }
}

INLINE void write_llrs(const branches* b, vs (*best)[LABELS], int16_t (*out)[SHORT_LANES])
{
    vs by_label[LABELS], by_input[2] = { s_all(INT16_MAX), s_all(INT16_MAX) };
#pragma GCC unroll 4
    for (int label = 0; label < LABELS; label++) {
        by_label[label] = s_min(best[0][label], best[1][label]);
        by_input[0] = s_min(by_input[0], best[0][label] + b->cost[label]);
        by_input[1] = s_min(by_input[1], best[1][label] + b->cost[label]);
    }
#pragma GCC unroll 2
    for (int j = 0; j < 2; j++) {
        const int own = 1 << j, other = 2 >> j;
        const vs llr = b->llr[1 - j];
        s_store(out[j], s_subtract(s_min(by_label[0] + llr, by_label[other] - llr),
                                   s_min(by_label[own] + llr, by_label[own | other] - llr)));
    }
    s_store(out[2], s_subtract(by_input[0], by_input[1]));
}

static void decode_windows(const workspace* w)
{
    vs costs[2][STATES];
    memset(costs[0], 0, sizeof *costs);
    for (size_t t = 0; t < w->warm_up; t++)
        step_forward(w, t, costs[t % 2], costs[1 - t % 2]);
    memcpy(w->alpha[0], costs[w->warm_up % 2], sizeof *costs);
    for (size_t t = 0; t + 1 < w->window; t++)
        step_forward(w, w->warm_up + t, w->alpha[t], w->alpha[t + 1]);

    memset(costs, 0, sizeof costs);
    for (size_t t = w->window + w->warm_up; t-- > w->window;) {
        const branches b = cost_branches(w, w->warm_up + t);
        step_back(w, &b, costs[t % 2], costs[1 - t % 2], NULL, NULL);
    }
    for (size_t t = w->window; t-- > 0;) {
        const branches b = cost_branches(w, w->warm_up + t);
        const vs most = s_all(INT16_MAX);
        vs best[2][LABELS] = { { most, most, most, most }, { most, most, most, most } };
        step_back(w, &b, costs[t % 2], costs[1 - t % 2], w->alpha[t], best);
        write_llrs(&b, best, w->out[t]);
    }
}

/* Lanes past the frame's end keep what they held. */
static void load_windows(const workspace* w, size_t first)
{
    for (int lane = 0; lane < SHORT_LANES && first < w->steps; lane++, first += w->window) {
        const int16_t* from = w->rounded + 2 * first;
        for (size_t t = 0; t < w->window + 2 * w->warm_up; t++) {
            w->in[t][0][lane] = from[2 * t];
            w->in[t][1][lane] = from[2 * t + 1];
        }
    }
}

static void store_windows(const workspace* w, size_t first, float gain, float* extrinsic,
                          uint8_t* bits)
{
    for (int lane = 0; lane < SHORT_LANES; lane++)
        for (size_t t = 0; t < w->window && first < w->steps; t++, first++) {
            extrinsic[2 * first] = gain * (float)w->out[t][0][lane];
            extrinsic[2 * first + 1] = gain * (float)w->out[t][1][lane];
            bits[first] = w->out[t][2][lane] > 0;
        }
}

static size_t rounded_steps(size_t steps, size_t warm_up)
{
    return warm_up + steps + MAX_WINDOW + warm_up;
}

static size_t workspace_bytes(size_t steps, size_t warm_up)
{
    const size_t vectors = MAX_WINDOW * (STATES + 3) + 2 * (MAX_WINDOW + 2 * warm_up);
    return vectors * sizeof(vs) + 2 * rounded_steps(steps, warm_up) * sizeof(int16_t);
}

static workspace lay_out(const sbs_trellis* trellis, size_t steps, size_t warm_up, void* storage)
{
    const size_t rounds = (steps - 1) / ((size_t)SHORT_LANES * MAX_WINDOW) + 1;
    workspace w = { .steps = steps,
                    .warm_up = warm_up,
                    .window = (steps - 1) / (SHORT_LANES * rounds) + 1,
                    .alpha = storage };
    w.in = (void*)(w.alpha + w.window);
    w.out = (void*)(w.in + w.window + 2 * warm_up);
    w.rounded = (void*)(w.out + w.window);
    memset(w.in, 0, (w.window + 2 * warm_up) * sizeof *w.in);

    int counts[LABELS] = { 0 };
    for (size_t u = 0; u < HALF; u++) {
        const int label = trellis->label[2 * u];
        w.butterflies[label][counts[label]++] = (uint8_t)u;
    }
    return w;
}

static void run(const sbs_trellis* trellis, const float* llrs, size_t steps, size_t warm_up,
                void* storage, float* extrinsic, uint8_t* bits)
{
    const workspace w = lay_out(trellis, steps, warm_up, storage);
    const float typical = fminf(fmaxf(typical_magnitude(llrs, 2 * steps), 1e-30F), 1e30F);
    const float scale = (float)LARGEST_LLR / HEADROOM / typical;
    for (size_t i = 0; i < 2 * rounded_steps(steps, warm_up); i++)
        w.rounded[i] = -LARGEST_LLR;
    round_window(w.rounded + 2 * warm_up, llrs, 2 * steps, scale, LARGEST_LLR);

    for (size_t first = 0; first < steps; first += SHORT_LANES * w.window) {
        load_windows(&w, first);
        decode_windows(&w);
        store_windows(&w, first, 0.5F / scale, extrinsic, bits);
    }
}

const sbs_bcjr16_kernel SBS_KERNEL(sbs_bcjr16) = { workspace_bytes, run };
