/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Stockham's FFT by decimation in frequency, which ends in natural order. With W = exp(-2 pi j / N)
 * and a stride s that doubles from 1, a radix-2 pass takes a = x[i] and b = x[i + N / 2], for
 * i = p s + q and q < s, to
 *     y[2 p s + q] = a + b,    y[(2 p + 1) s + q] = (a - b) W^(p s).
 * While s is below the vector's width, a pass zips its two results lane by lane, as Pease's form
 * does. That leaves the lanes in bit-reversed order, which the last such pass undoes. Later passes
 * move whole vectors, and go two at a time. Row r of the twiddles holds W^(p s) for s = 2^r. */
#include "linalg/algebra.h"
#include "sync/split.h"

enum { LANE_BITS = LANES == 16 ? 4 : LANES == 8 ? 3 : 2 };

#define REVERSED_LANE(i)                                                                           \
    ((((i)&1) << 3 | ((i)&2) << 1 | ((i)&4) >> 1 | ((i)&8) >> 3) >> (4 - LANE_BITS))

void sbs_fft_fill_twiddles(const sbs_fft_plan* plan)
{
    const sbs_split first = sbs_split_row(plan->twiddles, plan->size, 0);
    for (int i = 0; i < plan->size; i++) {
        const double complex twiddle = sbs_phasor(-SBS_TURN * i / plan->size);
        first.re[i] = (float)creal(twiddle);
        first.im[i] = (float)cimag(twiddle);
        for (int r = 1; r < SBS_FFT_TWIDDLE_ROWS; r++) {
            const sbs_split row = sbs_split_row(plan->twiddles, plan->size, r);
            row.re[i] = first.re[i >> r << r];
            row.im[i] = first.im[i >> r << r];
        }
    }
}

INLINE void store_zipped(float* to, vf sum, vf difference, bool last)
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
        store_zipped(y.re + 2 * i, sum.re, difference.re, last);
        store_zipped(y.im + 2 * i, sum.im, difference.im, last);
    }
}

static void radix_4_pass(const sbs_fft_plan* plan, int stride, sbs_split x, sbs_split y)
{
    const int quarter = plan->size / 4;
    const sbs_split twiddles = sbs_split_row(plan->twiddles, plan->size, 0);
    for (int first = 0; first < quarter; first += stride) {
        vc w[4];
        for (int k = 1; k < 4; k++)
            w[k] = split_all(z_make(twiddles.re[k * first], twiddles.im[k * first]));
        for (int i = first, to = 4 * first; i < first + stride; i += LANES, to += LANES) {
            const vc a = split_load(x, i), b = split_load(x, i + quarter);
            const vc c = split_load(x, i + 2 * quarter), d = split_load(x, i + 3 * quarter);
            const vc even = split_sum(a, c), odd = split_sum(b, d), across = split_difference(a, c);
            const vc rotated = { b.im - d.im, d.re - b.re }; /* -j (b - d) */
            split_store(y, to, split_sum(even, odd));
            split_store(y, to + stride, c_product(split_sum(across, rotated), w[1]));
            split_store(y, to + 2 * stride, c_product(split_difference(even, odd), w[2]));
            split_store(y, to + 3 * stride, c_product(split_difference(across, rotated), w[3]));
        }
    }
}

/* Only ever the last pass, whose twiddle is 1. */
static void radix_2_pass(int half, sbs_split x, sbs_split y)
{
    for (int i = 0; i < half; i += LANES) {
        const vc a = split_load(x, i), b = split_load(x, i + half);
        split_store(y, i, split_sum(a, b));
        split_store(y, i + half, split_difference(a, b));
    }
}

void sbs_fft(const sbs_fft_plan* plan, sbs_split in, sbs_split out, sbs_split scratch)
{
    const int passes = LANE_BITS + (__builtin_ctz((unsigned)plan->size) - LANE_BITS + 1) / 2;
    for (int pass = 0, stride = LANES; pass < passes; pass++) {
        const sbs_split to = (passes - pass) % 2 ? out : scratch;
        if (pass < LANE_BITS - 1) {
            pass_within_vectors(plan, pass, false, in, to);
        } else if (pass < LANE_BITS) {
            pass_within_vectors(plan, pass, true, in, to);
        } else if (2 * stride == plan->size) {
            radix_2_pass(stride, in, to);
        } else {
            radix_4_pass(plan, stride, in, to);
            stride *= 4;
        }
        in = to;
    }
}

void sbs_inverse_fft(const sbs_fft_plan* plan, sbs_split in, sbs_split out, sbs_split scratch)
{
    sbs_fft(plan, (sbs_split){ in.im, in.re }, (sbs_split){ out.im, out.re }, scratch);
}
