/* SPDX-License-Identifier: GPL-3.0-or-later */
/**
 * @file
 * Finds the bursts that start with a known preamble, on several antennas, and gives their items
 * without timing, frequency and DC offsets. An item is an OFDM symbol in time, without its prefix,
 * or one symbol of a single carrier. A single carrier needs a flat channel.
 *
 *     while there are samples:
 *         sbstack_burst_sync_write(sync, antennas, first, size);
 *         while ((n = sbstack_burst_sync_read(sync, items, done, room, &burst))) done += n;
 *
 * Read until nothing is left before each write or cut. docs/burst-sync.md lists the options.
 */
#ifndef SBSTACK_BURST_SYNC_H
#define SBSTACK_BURST_SYNC_H

#include <sbstack/common.h>

/** One object serves one caller at a time, and allocates nothing after it is made. */
typedef struct sbstack_burst_sync sbstack_burst_sync;

/** The longest preamble, in samples. */
enum { SBSTACK_MAX_PREAMBLE = 32768 };

/** An option by name, so that new ones never change the ABI. */
typedef struct sbstack_burst_option {
    const char* name; /**< such as "fft_len" */
    double value;     /**< 0 or 1 for a switch */
} sbstack_burst_option;

/** What a burst's preamble tells. The library owns it, and may add fields at its end.
 * Powers are those of an item, and for OFDM those of a carrier after an FFT without scaling. */
typedef struct sbstack_burst {
    double offset;           /**< where its strongest path starts, in samples written */
    double frequency_offset; /**< cycles a sample */
    double snr_db;           /**< the mean of the antennas that hear it */
    double level_db;         /**< their mean signal power; 0 dB is a power of 1 */
    float signal_power[SBSTACK_MAX_ANTENNAS]; /**< on each antenna */
    float noise_var[SBSTACK_MAX_ANTENNAS];    /**< likewise; always above 0 */
    /** The variances to weigh the antennas by: noise_var, but 40 dB above the power of an antenna
     * that does not hear the burst. */
    float weighing_var[SBSTACK_MAX_ANTENNAS];
} sbstack_burst;

/** Totals since the object was made. */
typedef struct sbstack_burst_counts {
    uint64_t bursts;      /**< that were found */
    uint64_t interrupted; /**< of those, ended before burst_items by a cut or by the next burst */
    uint64_t reserved[6]; /**< 0 */
} sbstack_burst_counts;

/**
 * Makes a synchroniser.
 *
 * @param[out] sync The new object, or NULL after a failure.
 * @param n_rx From 1 to 64 antennas, each at any gain.
 * @param preamble [tx][sample], as sent. With samples_per_symbol above 1, it holds the symbols
 * before their pulse shaping. It is not needed after the call.
 * @param n_tx Its rows, from 1 to 16.
 * @param length The values in a row.
 * @param options Those that differ from their defaults. May be NULL if there are none.
 * @param n_options Their number.
 * @param error Gets the cause of a failure. May be NULL.
 */
SBSTACK_API sbstack_status sbstack_burst_sync_create(sbstack_burst_sync** sync, int n_rx,
                                                     const sbstack_complex* preamble, int n_tx,
                                                     size_t length,
                                                     const sbstack_burst_option* options,
                                                     size_t n_options, sbstack_error* error);

/** Frees a synchroniser. Accepts NULL. */
SBSTACK_API void sbstack_burst_sync_destroy(sbstack_burst_sync* sync);

/**
 * Lets the caller end a search, which can take seconds with many antennas and a long preamble.
 *
 * @param sync The synchroniser.
 * @param cancelled Polled during a read, on the calling thread. While it returns true, samples pass
 * without being searched. May be NULL.
 * @param context For that function.
 */
SBSTACK_API void sbstack_burst_sync_set_cancel(sbstack_burst_sync* sync,
                                               bool (*cancelled)(void* context), void* context);

/** The values in an item: fft_len, or 1 for a single carrier. */
SBSTACK_API int sbstack_burst_sync_vlen(const sbstack_burst_sync* sync);

/** The period of the preamble's repeating field, or 0 if matched filters do the whole search. */
SBSTACK_API int sbstack_burst_sync_period(const sbstack_burst_sync* sync);

/**
 * Takes samples. Those that are not finite count as 0.
 *
 * @param sync The synchroniser.
 * @param antennas One array for each antenna.
 * @param first The index of the first sample to take.
 * @param size The most to take.
 * @return How many were taken: at least one.
 */
SBSTACK_API size_t sbstack_burst_sync_write(sbstack_burst_sync* sync,
                                            const sbstack_complex* const* antennas, size_t first,
                                            size_t size);

/** Says that samples were lost here, or that no more will come. That ends the burst. The items
 * that burst_items still owes are read as NaN, which the later stages erase. */
SBSTACK_API void sbstack_burst_sync_cut(sbstack_burst_sync* sync);

/**
 * Gives the next items, all of one burst.
 *
 * @param sync The synchroniser.
 * @param[out] antennas The items go to antennas[rx] + vlen * item and on.
 * @param item The first one's index in those arrays.
 * @param room The most to give, from 1.
 * @param[out] burst Set if the first of these items starts a burst, and else NULL. It lasts until
 * the next call.
 * @return How many were given. 0 means that more samples are needed.
 */
SBSTACK_API size_t sbstack_burst_sync_read(sbstack_burst_sync* sync,
                                           sbstack_complex* const* antennas, size_t item,
                                           size_t room, const sbstack_burst** burst);

/** The totals so far. */
SBSTACK_API sbstack_burst_counts sbstack_burst_sync_counts(const sbstack_burst_sync* sync);

#endif
