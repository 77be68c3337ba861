/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Stockham's FFT by decimation in frequency, which ends in natural order. With W = exp(-2 pi j / N)
 * and a stride s that grows from 1 by each pass's radix R, a pass sets, for i = p s + q and q < s,
 *     y[(R p + k) s + q] = W^(k p s) * (bin k of the DFT over m of x[i + m N / R]).
 * The first pass has the radix LANES and transposes its results, so later ones move whole vectors.
 * Row 0 of the twiddles holds W^i, and row 1 those of the first pass in the order of their use.
 *
 * Below LANES^2 points, radix-2 passes take the first one's place. Each zips its two results lane
 * by lane, as Pease's form does. That leaves the lanes in bit-reversed order, which the last such
 * pass undoes. Row r of the twiddles then holds W^(p s) for s = 2^r. */
#include "linalg/algebra.h"
#include "simd/records.h"
#include "sync/split.h"

enum { LANE_BITS = LANES == 16 ? 4 : LANES == 8 ? 3 : 2 };

#define REVERSED_LANE(i)                                                                           \
    ((((i)&1) << 3 | ((i)&2) << 1 | ((i)&4) >> 1 | ((i)&8) >> 3) >> (4 - LANE_BITS))

#define UNROLL_RADIX _Pragma("GCC unroll 16")

static bool is_short(const sbs_fft_plan* plan) { return plan->size < LANES * LANES; }

static void set_twiddle(const sbs_fft_plan* plan, int row, int i, int exponent)
{
    const sbs_split twiddles = sbs_split_row(plan->twiddles, plan->size, row);
    const double complex twiddle = sbs_phasor(-SBS_TURN * exponent / plan->size);
    twiddles.re[i] = (float)creal(twiddle);
    twiddles.im[i] = (float)cimag(twiddle);
}

void sbs_fft_fill_twiddles(const sbs_fft_plan* plan)
{
    for (int i = 0; i < plan->size; i++) {
        for (int r = 0; r < (is_short(plan) ? SBS_FFT_TWIDDLE_ROWS : 1); r++)
            set_twiddle(plan, r, i, i >> r << r);
        const int k = i / LANES % LANES, p = i / (LANES * LANES) * LANES + i % LANES;
        if (!is_short(plan))
            set_twiddle(plan, 1, i, k * p);
    }
}

/* a exp(-2 pi j sixteenths / 16), for less than half a turn. */
INLINE vc rotated(vc a, int sixteenths)
{
    static const float cosines[] = { 1, 0.92387953F, 0.70710678F, 0.38268343F };
    const int rest = sixteenths % 4;
    if (rest)
        a = c_product(a, (vc){ v_all(cosines[rest]), v_all(-cosines[4 - rest]) });
    return sixteenths < 4 ? a : (vc){ a.im, -a.re };
}

/* The DFT of 2^bits vectors that lie `step` apart, lane by lane and in registers. */
INLINE void butterfly(int bits, sbs_split x, int at, int step, vc* bins)
{
    const int half = 1 << (bits - 1);
    UNROLL_RADIX
    for (int m = 0; m < 2 * half; m++)
        bins[m] = split_load(x, at + m * step);
    UNROLL_RADIX
    for (int pass = 0; pass < bits; pass++) {
        vc next[SBS_MAX_LANES];
        UNROLL_RADIX
        for (int i = 0; i < half; i++) {
            const int first = i >> pass << pass;
            next[first + i] = split_sum(bins[i], bins[i + half]);
            next[first + i + (1 << pass)] =
                rotated(split_difference(bins[i], bins[i + half]), 8 * first / half);
        }
        UNROLL_RADIX
        for (int m = 0; m < 2 * half; m++)
            bins[m] = next[m];
    }
}

static void first_pass(const sbs_fft_plan* plan, sbs_split x, sbs_split y)
{
    const int step = plan->size / LANES;
    const sbs_split twiddles = sbs_split_row(plan->twiddles, plan->size, 1);
    for (int i = 0, to = 0; i < step; i += LANES, to += LANES * LANES) {
        vc bins[LANES];
        butterfly(LANE_BITS, x, i, step, bins);
        vf re[LANES], im[LANES];
        UNROLL_RADIX
        for (int k = 0; k < LANES; k++) {
            const vc bin = k ? c_product(bins[k], split_load(twiddles, to + k * LANES)) : bins[k];
            re[k] = bin.re;
            im[k] = bin.im;
        }
        UNROLL_RADIX
        for (int k = 0; k < LANES; k += 4) {
            store_four(y.re + to + k, re + k, LANES);
            store_four(y.im + to + k, im + k, LANES);
        }
    }
}

INLINE void store_pair(float* to, vf sum, vf difference, bool last)
{
    const vu order = { EACH_LANE(REVERSED_LANE) };
    const vf low = v_zip_low(sum, difference), high = v_zip_high(sum, difference);
    v_store(to, last ? v_permute(low, order) : low);
    v_store(to + LANES, last ? v_permute(high, order) : high);
}

INLINE void pass_within_vectors(const sbs_fft_plan* plan, int pass, bool last, sbs_split x,
                                sbs_split y)
{
    const int half = plan->size / 2;
    const sbs_split twiddles = sbs_split_row(plan->twiddles, plan->size, pass);
    for (int i = 0; i < half; i += LANES) {
        const vc a = split_load(x, i), b = split_load(x, i + half), sum = split_sum(a, b);
        const vc difference = c_product(split_difference(a, b), split_load(twiddles, i));
        store_pair(y.re + 2 * i, sum.re, difference.re, last);
        store_pair(y.im + 2 * i, sum.im, difference.im, last);
    }
}

/* The last pass needs no twiddles. */
INLINE void pass_of_vectors(const sbs_fft_plan* plan, int bits, bool last, int stride, sbs_split x,
                            sbs_split y)
{
    const int radix = 1 << bits, step = plan->size >> bits;
    const sbs_split twiddles = sbs_split_row(plan->twiddles, plan->size, 0);
    for (int first = 0; first < step; first += stride)
        for (int i = first, to = radix * first; i < first + stride; i += LANES, to += LANES) {
            vc bins[SBS_MAX_LANES];
            butterfly(bits, x, i, step, bins);
            UNROLL_RADIX
            for (int k = 0; k < radix; k++) {
                const vc w = { v_all(twiddles.re[k * first]), v_all(twiddles.im[k * first]) };
                split_store(y, to + k * stride, k && !last ? c_product(bins[k], w) : bins[k]);
            }
        }
}

void sbs_fft(const sbs_fft_plan* plan, sbs_split in, sbs_split out, sbs_split scratch)
{
    const int opening = is_short(plan) ? LANE_BITS : 1;
    const int passes = opening + (__builtin_ctz((unsigned)plan->size) - LANE_BITS + 2) / 3;
    for (int pass = 0, stride = LANES; pass < passes; pass++) {
        const sbs_split to = (passes - pass) % 2 ? out : scratch;
        if (pass < opening && is_short(plan)) {
            pass_within_vectors(plan, pass, pass == opening - 1, in, to);
        } else if (pass < opening) {
            first_pass(plan, in, to);
        } else if (2 * stride == plan->size) {
            pass_of_vectors(plan, 1, true, stride, in, to);
        } else if (4 * stride == plan->size) {
            pass_of_vectors(plan, 2, true, stride, in, to);
        } else if (8 * stride == plan->size) {
            pass_of_vectors(plan, 3, true, stride, in, to);
        } else {
            pass_of_vectors(plan, 3, false, stride, in, to);
            stride *= 8;
        }
        in = to;
    }
}

void sbs_inverse_fft(const sbs_fft_plan* plan, sbs_split in, sbs_split out, sbs_split scratch)
{
    sbs_fft(plan, (sbs_split){ in.im, in.re }, (sbs_split){ out.im, out.re }, scratch);
}
