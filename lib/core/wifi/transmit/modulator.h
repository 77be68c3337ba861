/* SPDX-License-Identifier: GPL-3.0-or-later */
/* From symbols to samples. Each field is a stretch of its symbol's inverse transform, continued
 * periodically. It fades in and out over ramps that are centred on its ends, and so overlaps its
 * neighbours. */
#ifndef SBS_WIFI_TRANSMIT_MODULATOR_H
#define SBS_WIFI_TRANSMIT_MODULATOR_H

#include "simd/isa.h"
#include "sync/fft.h"
#include "wifi/transmit/mapping.h"

enum {
    SBS_WIFI_MAX_OVERSAMPLING = 8,
    SBS_WIFI_MAX_TRANSFORM = SBS_WIFI_MAX_OVERSAMPLING * SBS_WIFI_MAX_CHANNELS * SBS_WIFI_FFT,
    SBS_WIFI_MAX_RAMP = SBS_WIFI_MAX_TRANSFORM / 8, /* 400 ns */
};

typedef struct {
    int n_tx;
    int fft_size;
    int centre; /* the packet's, in carriers from the transmitter's */
    float amplitude;
    int lead, ramp_size;
    float ramp[SBS_WIFI_MAX_RAMP]; /* the rising one; the falling one adds up to 1 with it */

    sbstack_complex* samples; /* [n_tx][size], zeros for the length of the first ramp */
    size_t size;

    float twiddles[SBS_FFT_TWIDDLE_ROWS * 2 * SBS_WIFI_MAX_TRANSFORM];
    float work[3 * 2 * SBS_WIFI_MAX_TRANSFORM];
} sbs_wifi_modulator;

/* Times, as in a plan. */
typedef struct {
    int start, guard, length;
} sbs_wifi_span;

typedef struct {
    /* After a change of fft_size. */
    void (*prepare)(sbs_wifi_modulator* modulator);
    /* Fields must come in order. `symbols` is [stream][carrier]. */
    void (*add_field)(sbs_wifi_modulator* modulator, const sbs_wifi_weights* weights,
                      const sbstack_complex* symbols, sbs_wifi_span span);
} sbs_wifi_modulator_kernel;

SBS_DECLARE(const sbs_wifi_modulator_kernel, sbs_wifi_modulate);

#endif
