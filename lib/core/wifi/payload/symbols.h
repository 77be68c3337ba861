/* SPDX-License-Identifier: GPL-3.0-or-later */
/* From a job's samples to a packet's items. The functions are kernels. */
#ifndef SBS_WIFI_PAYLOAD_SYMBOLS_H
#define SBS_WIFI_PAYLOAD_SYMBOLS_H

#include "wifi/payload/packet.h"

/* Data carriers that are neighbours in the FFT's output. */
typedef struct {
    int bin, first, count;
} sbs_carrier_run;

typedef struct {
    sbs_fft_plan fft;
    float twiddles[SBS_FFT_TWIDDLE_ROWS * 2 * SBS_MAX_ROW];
    int oversampling;            /* samples in one at 20 MS/s */
    int64_t start;               /* the sample that time 0 gives a window */
    double frequency;            /* of the packet's carrier 0, in radians a sample */
    float ramp[2 * SBS_MAX_ROW]; /* a split row that undoes it within a window */
    int n_runs;
    sbs_carrier_run runs[SBS_WIFI_MAX_PILOTS + 2];
} sbs_demodulator;

/* Sets the packet's noise, and places the FFT window. */
void sbs_demodulator_start(sbs_demodulator* d, sbs_packet* p);

/* Fills an item's data and pilots. The window follows a delay that turns carrier k by `slope` k,
 * in whole samples. The item's drift is set to the slope that this adds. Items go in order. */
void sbs_demodulate(const sbs_demodulator* d, sbs_packet* p, int item, double slope);

/* Divides an item's data carriers by a drift. */
void sbs_remove_drift(const sbs_packet* p, int item, sbs_drift drift);

#endif
