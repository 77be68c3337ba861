/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The stages of sbstack_wifi_sync, and what they pass to each other. */
#ifndef SBS_WIFI_RECEIVER_H
#define SBS_WIFI_RECEIVER_H

#include "simd/isa.h"
#include "sync/fft.h"
#include "sync/offsets.h"
#include "wifi/standard.h"

#include <sbstack/wifi_sync.h>

enum {
    SBS_ANTENNAS = SBSTACK_WIFI_MAX_ANTENNAS,
    SBS_SHORT = 16,              /* the period of L-STF */
    SBS_FIELD = 160,             /* the length of L-STF, and of L-LTF */
    SBS_LONG_GUARD = 32,         /* at the start of L-LTF */
    SBS_TIMING_UNCERTAINTY = 48, /* how far the true end of L-STF may lie from the detected one */
};

/* Arrays over bins are in the order of an FFT. */
typedef struct {
    sbs_fft_plan fft;
    float twiddles[SBS_FFT_TWIDDLE_ROWS * 2 * SBS_FFT];
    float training[SBS_FFT];                /* L-LTF, +-1 on the legacy carriers */
    float pilots[SBS_FFT];                  /* the header's, +-1 on four of them */
    float data[SBS_FFT];                    /* 1 on the others */
    float ht_carriers[SBS_FFT];             /* 1 on those of the data field */
    int sig_bins[SBS_SIG_CARRIERS];         /* the header's data, by rising frequency */
    sbstack_complex long_training[SBS_FFT]; /* one period of L-LTF in time, conjugated */
} sbs_tables;

/* The timing and the offsets of one packet. */
typedef struct {
    int64_t window; /* where the FFT window of L-LTF's first period starts */
    bool whole;     /* L-STF is about as strong as L-LTF */
    sbs_offsets offsets;
    sbstack_complex ramp[SBS_FFT]; /* undoes the frequency within a window, and scales */
} sbs_lock;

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

void sbs_fill_tables(sbs_tables* tables);

/* acquisition.kernel.c */

/* Frequency, DC and timing. False if no L-LTF follows the edge. */
bool sbs_acquire(const sbs_history* history, const sbs_tables* tables, const sbs_edge* edge,
                 sbs_lock* lock);
/* Takes a better frequency, and the DC offsets that follow from it. */
void sbs_retune(const sbs_history* history, const sbs_edge* edge, double frequency, sbs_lock* lock);

/* header.kernel.c. Fills in what L-LTF, L-SIG and HT-SIG tell, and refines the lock. */
sbs_verdict sbs_read_header(const sbs_history* history, const sbs_tables* tables,
                            const sbs_edge* edge, sbstack_conv* code, sbs_reception* reception);

/* symbols.kernel.c */

/* The window that starts `offset` samples after the lock's. */
static inline sbs_window sbs_symbol_window(const sbs_lock* lock, int64_t offset, int slip)
{
    return (sbs_window){ SBS_FFT, lock->ramp, lock->window, lock->window + offset, slip };
}
void sbs_transform_symbol(const sbs_tables* tables, const sbstack_complex* symbol,
                          sbs_split spectrum);
/* Takes every fourth data symbol, as the pilots repeat then. */
void sbs_probe_clock(sbs_reception* reception, const sbs_tables* tables, int n_rx,
                     sbstack_complex* const* antennas, size_t item);

/* The kernels above and those of sync/, for one instruction set. */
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
