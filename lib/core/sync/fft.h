/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The discrete Fourier transform, for the few symbols and blocks that a synchroniser reads. */
#ifndef SBS_SYNC_FFT_H
#define SBS_SYNC_FFT_H

#include <stddef.h>

/* Complex values with their real and imaginary parts in two arrays. */
typedef struct {
    float *re, *im;
} sbs_split;

/* Row `row` of an array [row][2][size]. */
static inline sbs_split sbs_split_row(float* rows, size_t size, size_t row)
{
    return (sbs_split){ rows + 2 * row * size, rows + (2 * row + 1) * size };
}

enum {
    SBS_FFT_TWIDDLE_ROWS = 4, /* log2 of the widest vector's lanes */
};

typedef struct {
    int size;        /* a power of two, from 32 on */
    float* twiddles; /* [SBS_FFT_TWIDDLE_ROWS][2][size], the caller's */
} sbs_fft_plan;

/* The rest are kernels. */
void sbs_fft_fill_twiddles(const sbs_fft_plan* plan);

/* out[k] = sum of in[n] exp(-2 pi j k n / size). The three arrays must not overlap. */
void sbs_fft(const sbs_fft_plan* plan, sbs_split in, sbs_split out, sbs_split scratch);
/* The same with exp(+...), and without scaling. */
void sbs_inverse_fft(const sbs_fft_plan* plan, sbs_split in, sbs_split out, sbs_split scratch);

#endif
