/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Finds the scale of a word's LLRs, which belief propagation needs and callers seldom know.
 *
 * A true LLR L carries 1 - h(1 / (1 + e^|L|)) bits, with h the binary entropy. On any channel, a
 * good code begins to decode where the mean of that is a little above its rate. The scale that puts
 * the word there is thus right for the words whose fate is open. Better words decode in spite of
 * it, and worse ones would fail anyway.
 *
 * Against log2 |L|, the information is close to a ramp. A float's top bits serve as the logarithm,
 * so trying a scale is an integer sum. */
#include "fec/ldpc/layered.h"

#include "simd/int16.h"

#include <math.h>

enum {
    OCTAVE = 64,
    LOG_OF_ONE = 127 * OCTAVE,
    LOG_OF_INFINITY = 255 * OCTAVE,
    RAMP_START = -30, /* 0.77 nats carry next to nothing */
    RAMP = 180,       /* and 5.4 nats next to a whole bit */
    BATCH = 128,      /* vectors whose ramps add up within 16 bits */
};

/* The bits that are neither erased nor sure. Only they have a logarithm above 0 in `logs`. */
typedef struct {
    const vs* logs;
    size_t vectors;
    int64_t count, sure, sum_of_logs;
} soft_bits;

INLINE vi widened_sum(vs a) { return s_widen_low(a) + s_widen_high(a); }

static int64_t total(vi a)
{
    int64_t sum = 0;
    for (int lane = 0; lane < LANES; lane++)
        sum += a[lane];
    return sum;
}

INLINE vi logarithm(vf llrs) { return (vi)(((vu)v_abs(llrs) + ((1U << 17) - 1)) >> 17); }

static soft_bits take_logarithms(const float* llrs, size_t count, float gain, vs* logs)
{
    const size_t whole = count / SHORT_LANES;
    float tail[SHORT_LANES] = { 0 };
    memcpy(tail, llrs + whole * SHORT_LANES, count % SHORT_LANES * sizeof *tail);

    soft_bits bits = { .logs = logs, .vectors = whole + 1 };
    for (size_t first = 0; first <= whole; first += BATCH) {
        vs soft = s_all(0), sure = s_all(0);
        vi sum = { 0 };
        for (size_t i = first; i <= whole && i < first + BATCH; i++) {
            const float* from = i < whole ? llrs + i * SHORT_LANES : tail;
            const vs log =
                s_narrow(logarithm(gain * v_load(from)), logarithm(gain * v_load(from + LANES)));
            const vs finite = s_select(s_less(log, s_all(LOG_OF_INFINITY)), log, s_all(0));
            logs[i] = finite;
            sum += widened_sum(finite);
            soft += s_min(finite, s_all(1));
            sure += s_select(s_equal(log, s_all(LOG_OF_INFINITY)), s_all(1), s_all(0));
        }
        bits.count += total(widened_sum(soft));
        bits.sure += total(widened_sum(sure));
        bits.sum_of_logs += total(sum);
    }
    return bits;
}

/* The mean information of the soft bits, if the ramp starts at this logarithm. */
static double information(const soft_bits* bits, int start)
{
    const vs foot = s_all((int16_t)start);
    vi sum = { 0 };
    for (size_t first = 0; first < bits->vectors; first += BATCH) {
        const size_t end = first + BATCH < bits->vectors ? first + BATCH : bits->vectors;
        vs part = s_all(0);
        for (size_t i = first; i < end; i++)
            part += s_clamp(bits->logs[i] - foot, s_all(0), s_all(RAMP));
        sum += widened_sum(part);
    }
    return (double)total(sum) / (double)(RAMP * bits->count);
}

/* Where a code of this rate and length loses about one word in a hundred. */
static double working_point(double rate, double length)
{
    const double r = fmin(fmax(rate, 0.05), 0.95), spread = r * (1 - r);
    return fmin(r + 0.3 * spread + 2 * sqrt(spread / length), 0.98);
}

double sbs_ldpc_estimate_scale(const float* llrs, size_t count, size_t dimension, int16_t* logs)
{
    soft_bits bits = take_logarithms(llrs, count, 1, (vs*)logs);
    /* The top bits of a subnormal number are no logarithm. */
    const float gain = bits.sum_of_logs < bits.count * 8 * OCTAVE ? 0x1p64F : 1;
    if (gain != 1)
        bits = take_logarithms(llrs, count, gain, (vs*)logs);
    if (bits.count == 0)
        return 1;
    const double length = (double)bits.count;
    const double target = working_point(((double)dimension - (double)bits.sure) / length, length);

    /* Information falls as the ramp moves up. The first guess is right for LLRs of one size. From
     * there, steps double until they cross the target, and then halve. */
    int low = 0, high = LOG_OF_INFINITY;
    double at_low = 1, at_high = 0;
    int start = (int)(bits.sum_of_logs / bits.count) - (int)(target * RAMP);
    for (int step = OCTAVE / 2; high - low > OCTAVE / 2; step *= 2) {
        if (start <= low || start >= high)
            start = (low + high) / 2;
        const double found = information(&bits, start);
        if (found >= target) {
            low = start;
            at_low = found;
            start += step;
        } else {
            high = start;
            at_high = found;
            start -= step;
        }
    }
    const double crossing = low + (high - low) * (at_low - target) / (at_low - at_high);
    return exp2((crossing - RAMP_START - LOG_OF_ONE) / OCTAVE) / gain;
}
