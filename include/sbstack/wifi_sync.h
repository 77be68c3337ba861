/* SPDX-License-Identifier: GPL-3.0-or-later */
/**
 * @file
 * The front of an 802.11n receiver: antenna samples in, each packet's symbols out, ready for the
 * FFT. Read until there is nothing left before each write or cut.
 */
#ifndef SBSTACK_WIFI_SYNC_H
#define SBSTACK_WIFI_SYNC_H

#include <sbstack/wifi.h>

/** One object serves one caller at a time, and allocates nothing after it is made. */
typedef struct sbstack_wifi_sync sbstack_wifi_sync;

/** What a packet's preamble and header tell. The library owns it, and may add fields at its end. */
typedef struct sbstack_wifi_packet {
    sbstack_wifi_mcs mcs;    /**< from HT-SIG */
    size_t psdu_size;        /**< bytes, with the CRC-32 */
    size_t symbols;          /**< that will be read: the HT long training fields, then the data */
    int64_t offset;          /**< its first sample, to within a few */
    double frequency_offset; /**< cycles a sample */
    double snr_db;           /**< the mean of the antennas that hear it, over the sample rate */
    /** Each antenna's mean noise on a carrier, after an FFT without scaling. */
    float noise_var[SBSTACK_WIFI_MAX_ANTENNAS];
    /** The variances to weigh the samples by, [64 bins][n_rx], or NULL where noise_var will do.
     * They show tones. An antenna that does not hear the packet gets 40 dB above its power. */
    const float* carrier_noise_var;
} sbstack_wifi_packet;

/** Totals since the object was made. A packet counts in just one of the first three. */
typedef struct sbstack_wifi_counts {
    uint64_t accepted;    /**< headers of packets whose symbols were or will be read */
    uint64_t skipped;     /**< other formats, and packets of too many streams */
    uint64_t bad_headers; /**< a preamble, but no L-SIG or HT-SIG that passes its check */
    uint64_t interrupted; /**< accepted, but ended by a cut or by the next packet */
    uint64_t reserved[4]; /**< 0 */
} sbstack_wifi_counts;

/**
 * Makes a synchroniser.
 *
 * @param[out] sync The new object, or NULL after a failure.
 * @param n_rx From 1 to 8 antennas, each at any gain.
 * @param max_streams From 1 to 4. Packets of more streams are skipped.
 * @param error Gets the cause of a failure. May be NULL.
 */
SBSTACK_API sbstack_status sbstack_wifi_sync_create(sbstack_wifi_sync** sync, int n_rx,
                                                    int max_streams, sbstack_error* error);

/** Frees a synchroniser. Accepts NULL. */
SBSTACK_API void sbstack_wifi_sync_destroy(sbstack_wifi_sync* sync);

/**
 * Takes samples. Those that are not finite count as 0.
 *
 * @param sync The synchroniser.
 * @param antennas One array for each antenna.
 * @param first The index of the first sample to take.
 * @param size The most to take.
 * @return How many were taken: at least one.
 */
SBSTACK_API size_t sbstack_wifi_sync_write(sbstack_wifi_sync* sync,
                                           const sbstack_complex* const* antennas, size_t first,
                                           size_t size);

/** Says that samples were lost here, or that no more will come. The symbols that an unfinished
 * packet still owes are read as NaN, which the later stages erase. */
SBSTACK_API void sbstack_wifi_sync_cut(sbstack_wifi_sync* sync);

/**
 * Gives the next symbol's 64 samples, without guard interval, DC and frequency offset.
 *
 * @param sync The synchroniser.
 * @param[out] antennas The symbol goes to antennas[rx] + 64 * item.
 * @param item Its index in those arrays.
 * @param[out] packet Set on a packet's first symbol, and NULL on the others. It lasts until the
 * next call.
 * @return False, with nothing written, when more samples are needed.
 */
SBSTACK_API bool sbstack_wifi_sync_read(sbstack_wifi_sync* sync, sbstack_complex* const* antennas,
                                        size_t item, const sbstack_wifi_packet** packet);

/** The totals so far. */
SBSTACK_API sbstack_wifi_counts sbstack_wifi_sync_counts(const sbstack_wifi_sync* sync);

#endif
