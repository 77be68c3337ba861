/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The functions of sbs_receiver_kernel under their own names, and what they share. */
#ifndef SBS_WIFI_STAGES_H
#define SBS_WIFI_STAGES_H

#include "simd/samples.h"
#include "wifi/receiver.h"

bool sbs_find_edge(sbs_edge_detector* detector, const sbs_samples* samples, int64_t* edge);

bool sbs_acquire(const sbs_samples* samples, const sbs_tables* tables, int64_t edge,
                 sbs_lock* lock);

sbs_verdict sbs_read_header(const sbs_samples* samples, const sbs_tables* tables,
                            const sbs_lock* lock, sbstack_conv* code, sbstack_wifi_packet* packet);

void sbs_cut_symbol(const sbs_samples* samples, const sbs_lock* lock, int64_t offset, int slip,
                    sbstack_complex* const* antennas, size_t item);

/* By bin, with its bits reversed. */
typedef struct {
    float re[SBS_FFT], im[SBS_FFT];
} sbs_spectrum;

void sbs_fft(const sbs_tables* tables, const sbstack_complex* symbol, sbs_spectrum* spectrum);

static inline sbstack_complex sbs_on_carrier(const sbs_tables* tables, const sbs_spectrum* spectrum,
                                             int carrier)
{
    const int place = tables->reversed[sbs_bin(carrier)];
    return z_make(spectrum->re[place], spectrum->im[place]);
}

#endif
