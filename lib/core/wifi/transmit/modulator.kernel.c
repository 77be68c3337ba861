/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "wifi/transmit/modulator.h"

#include <complex.h>
#include <string.h>

static sbs_fft_plan plan_of(sbs_wifi_modulator* m)
{
    return (sbs_fft_plan){ m->fft_size, m->twiddles };
}

static void prepare(sbs_wifi_modulator* m)
{
    const sbs_fft_plan plan = plan_of(m);
    sbs_fft_fill_twiddles(&plan);
}

static void add_products(const sbstack_complex* restrict a, const sbstack_complex* restrict b,
                         float* restrict re, float* restrict im)
{
    for (int i = 0; i < SBS_WIFI_FFT / 2; i++) {
        re[i] += crealf(a[i]) * crealf(b[i]) - cimagf(a[i]) * cimagf(b[i]);
        im[i] += crealf(a[i]) * cimagf(b[i]) + cimagf(a[i]) * crealf(b[i]);
    }
}

/* One period of an antenna's samples. Half a channel never wraps round the transform's end. */
static sbs_split transform(sbs_wifi_modulator* m, const sbs_wifi_weights* weights, int tx,
                           const sbstack_complex* symbols)
{
    const int size = m->fft_size, lowest = m->centre - weights->carriers / 2;
    const sbs_split spectrum = sbs_split_row(m->work, size, 0);
    memset(m->work, 0, sizeof *m->work * 2 * size);
    for (int s = 0; s < weights->streams; s++, symbols += weights->carriers)
        for (int k = 0; weights->used[tx][s] && k < weights->carriers; k += SBS_WIFI_FFT / 2) {
            const int bin = (lowest + k + size) % size;
            add_products(symbols + k, weights->values[tx][s] + k, spectrum.re + bin,
                         spectrum.im + bin);
        }
    const sbs_fft_plan plan = plan_of(m);
    const sbs_split period = sbs_split_row(m->work, size, 1);
    sbs_inverse_fft(&plan, spectrum, period, sbs_split_row(m->work, size, 2));
    return period;
}

/* Writes `count` samples as pairs of floats, from `phase` in the period on. */
static void repeat(sbs_split period, int size, int phase, int count, float gain,
                   float* restrict out)
{
    for (; count > 0; count -= size - phase, phase = 0)
        for (int i = phase, end = phase + count < size ? phase + count : size; i < end; i++) {
            *out++ = gain * period.re[i];
            *out++ = gain * period.im[i];
        }
}

static void add_field(sbs_wifi_modulator* m, const sbs_wifi_weights* weights,
                      const sbstack_complex* symbols, sbs_wifi_span span)
{
    const int size = m->fft_size, per_time = size / SBS_WIFI_FFT, length = span.length * per_time;
    const int phase = (size - span.guard * per_time - m->lead) % size;
    for (int tx = 0; tx < m->n_tx; tx++) {
        sbstack_complex* out = m->samples + tx * m->size + (size_t)span.start * per_time;
        float before[SBS_WIFI_MAX_RAMP][2];
        memcpy(before, out, m->ramp_size * sizeof *before);
        repeat(transform(m, weights, tx, symbols), size, phase, length + m->ramp_size, m->amplitude,
               (float*)out);
        for (int i = 0; i < m->ramp_size; i++) {
            out[i] = m->ramp[i] * out[i] + before[i][0] + I * before[i][1];
            out[length + i] *= 1 - m->ramp[i];
        }
    }
}

const sbs_wifi_modulator_kernel SBS_KERNEL(sbs_wifi_modulate) = { prepare, add_field };
