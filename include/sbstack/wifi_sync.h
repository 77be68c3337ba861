/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The front of an 802.11n receiver: antenna samples in, each packet's symbols out, ready for the
 * FFT. Read until there is nothing left before each write or cut. One object serves one caller at
 * a time, and never allocates more. */
#ifndef SBSTACK_WIFI_SYNC_H
#define SBSTACK_WIFI_SYNC_H

#include <sbstack/wifi.h>

typedef struct sbstack_wifi_sync sbstack_wifi_sync;

typedef struct sbstack_wifi_packet {
    sbstack_wifi_mcs mcs;
    size_t psdu_size;
    size_t symbols;          /* that will be read: the HT long training fields, then the data */
    int64_t offset;          /* its first sample, to within a few */
    double frequency_offset; /* cycles a sample */
    double snr_db;           /* on one antenna, over the whole sample rate */
    float noise_var[SBSTACK_WIFI_MAX_ANTENNAS]; /* on one carrier, after an FFT without scaling */
} sbstack_wifi_packet;

typedef struct sbstack_wifi_counts {
    uint64_t accepted;    /* headers of packets whose symbols were or will be read */
    uint64_t skipped;     /* other formats, and packets of too many streams */
    uint64_t bad_headers; /* a preamble, but no L-SIG or HT-SIG that passes its check */
    uint64_t interrupted; /* accepted, but ended by a cut or by the next packet */
    uint64_t reserved[4];
} sbstack_wifi_counts;

SBSTACK_API sbstack_status sbstack_wifi_sync_create(sbstack_wifi_sync** sync, int n_rx,
                                                    int max_streams, sbstack_error* error);
SBSTACK_API void sbstack_wifi_sync_destroy(sbstack_wifi_sync* sync);

/* Takes up to `size` samples from each antennas[rx] + first, and returns how many: at least one.
 * Samples that are not finite count as 0. */
SBSTACK_API size_t sbstack_wifi_sync_write(sbstack_wifi_sync* sync,
                                           const sbstack_complex* const* antennas, size_t first,
                                           size_t size);

/* Says that samples were lost here, or that no more will come. The symbols that an unfinished
 * packet still owes are read as NaN, which the later stages erase. */
SBSTACK_API void sbstack_wifi_sync_cut(sbstack_wifi_sync* sync);

/* Writes the next symbol's 64 samples to antennas[rx] + 64 * item, without guard interval, DC and
 * frequency offset. *packet is set on a packet's first symbol and NULL on the others, and lasts
 * until the next call. False, with nothing written, when more samples are needed. */
SBSTACK_API bool sbstack_wifi_sync_read(sbstack_wifi_sync* sync, sbstack_complex* const* antennas,
                                        size_t item, const sbstack_wifi_packet** packet);

SBSTACK_API sbstack_wifi_counts sbstack_wifi_sync_counts(const sbstack_wifi_sync* sync);

#endif
