/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The stages of sbstack_wifi_sync, and what they pass to each other. */
#ifndef SBS_WIFI_RECEIVER_H
#define SBS_WIFI_RECEIVER_H

#include "simd/isa.h"
#include "wifi/preamble/preamble.h"

#include <sbstack/wifi_sync.h>

/* Moves the FFT window as the sample clocks drift apart, to keep it inside the guard interval. */
typedef struct {
    int slip; /* samples */
    size_t probes;
    double complex first[SBS_ANTENNAS][SBS_PILOTS - 1]; /* the pilots' steps early in the packet */
    double complex since;                               /* their recent rotation against that */
} sbs_clock;

/* All that is known of a packet once its header is read. */
typedef struct {
    sbstack_wifi_packet packet;
    sbs_lock lock;
    sbs_clock clock;
    int legacy_symbols;                      /* after L-SIG, by its rate and length */
    bool weighted;                           /* `noise_var` says more than the packet's own does */
    float noise_var[SBS_FFT * SBS_ANTENNAS]; /* [bin][rx] */
} sbs_reception;

/* header.kernel.c. Fills in what L-LTF, L-SIG and HT-SIG tell, and refines the lock. */
sbs_verdict sbs_read_header(const sbs_history* history, const sbs_tables* tables,
                            const sbs_edge* edge, sbstack_conv* code, sbs_reception* reception);

/* symbols.kernel.c. Takes every fourth data symbol, as the pilots repeat then. */
void sbs_probe_clock(sbs_reception* reception, const sbs_tables* tables, int n_rx,
                     sbstack_complex* const* antennas, size_t item);

/* The kernels above and those of preamble/ and sync/, for one instruction set. */
typedef struct {
    __typeof__(sbs_fill_tables)* fill_tables;
    __typeof__(sbs_history_write)* write;
    __typeof__(sbs_find_edge)* find_edge;
    __typeof__(sbs_acquire)* acquire;
    __typeof__(sbs_read_header)* read_header;
    __typeof__(sbs_cut_window)* cut_window;
    __typeof__(sbs_probe_clock)* probe_clock;
} sbs_receiver_kernel;

SBS_DECLARE(const sbs_receiver_kernel, sbs_receiver);

#endif
