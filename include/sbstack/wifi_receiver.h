/* SPDX-License-Identifier: GPL-3.0-or-later */
/**
 * @file
 * Receives 802.11a/g/p, n and ac on several antennas: samples go in, and frames come out in order.
 *
 *     while there are samples:
 *         first += sbstack_wifi_receiver_write(receiver, antennas, first, size - first);
 *         while ((frame = sbstack_wifi_receiver_read(receiver))) use(frame);
 *     sbstack_wifi_receiver_cut(receiver);
 *     while ((frame = sbstack_wifi_receiver_read(receiver))) use(frame);
 *
 * Read until nothing is left before each write, cut or flush. Unless the option `live` is set, the
 * frames and the totals are the same for any number of threads and any cutting of the input into
 * writes. docs/wifi.md describes the options and the counters.
 */
#ifndef SBSTACK_WIFI_RECEIVER_H
#define SBSTACK_WIFI_RECEIVER_H

#include <sbstack/wifi_format.h>

/** One object serves one caller at a time. The child of a fork may go on using it. */
typedef struct sbstack_wifi_receiver sbstack_wifi_receiver;

/** An option by name, so that new ones never change the ABI. */
typedef struct sbstack_wifi_receiver_option {
    const char* name; /**< such as "threads" */
    double value;     /**< 0 or 1 for a switch */
} sbstack_wifi_receiver_option;

/** One frame, with what its packet tells. The library owns it, and may add fields at its end. */
typedef struct sbstack_wifi_frame {
    const uint8_t* bytes; /**< [size], followed by the 4 bytes of the CRC-32 as received */
    size_t size;          /**< without the CRC-32 */
    bool crc_ok;          /**< false only with the option keep_failed */

    uint64_t packet;  /**< its packet's number, which the frames of an aggregate share */
    size_t subframe;  /**< its place in the packet, from 0 */
    size_t subframes; /**< the frames in the packet, failed ones included */

    sbstack_wifi_format format; /**< from the packet's headers */
    size_t psdu_size;           /**< the packet's bytes, with checksums and delimiters */
    int scrambler_seed;         /**< from 1 to 127; 0 if the first bits were wrong */
    int64_t offset;             /**< the packet's first sample, among those written */
    double time;                /**< offset / samp_rate, in seconds */
    double duration;            /**< of the packet, in seconds */
    double centre;              /**< of the packet's channel, in Hz from the middle of the input */
    double frequency_offset;    /**< Hz from that centre */
    double level_db;            /**< the mean power on the antennas that hear it; 0 dB is 1 */
    double noise_db;            /**< their mean noise within the packet's width, likewise */
    double snr_db;              /**< their mean SNR within that width */

    int n_rx;                      /**< the receiver's antennas */
    const float* antenna_level_db; /**< [n_rx], the signal's power on each */
    int n_streams;                 /**< the channel's columns: space-time streams */
    int n_carriers;                /**< the channel's rows */
    const int* carriers;           /**< [n_carriers], counted from the packet's centre */
    const sbstack_complex* csi;    /**< the channel, [n_carriers][n_rx][n_streams] */
} sbstack_wifi_frame;

/**
 * Makes a receiver.
 *
 * @param[out] receiver The new object, or NULL after a failure.
 * @param n_rx From 1 to 8 antennas, each at any gain.
 * @param samp_rate Of the input, in Hz. One above the bandwidth is resampled.
 * @param bandwidth 20e6, 40e6 or 80e6, or 10e6 or 5e6 for the slower clocks of 802.11p.
 * @param options Those that differ from their defaults. May be NULL if there are none.
 * @param n_options Their number.
 * @param error Gets the cause of a failure. May be NULL.
 */
SBSTACK_API sbstack_status sbstack_wifi_receiver_create(sbstack_wifi_receiver** receiver, int n_rx,
                                                        double samp_rate, double bandwidth,
                                                        const sbstack_wifi_receiver_option* options,
                                                        size_t n_options, sbstack_error* error);

/** Frees a receiver, and drops the packets that were not read. Accepts NULL. */
SBSTACK_API void sbstack_wifi_receiver_destroy(sbstack_wifi_receiver* receiver);

/**
 * Lists the options.
 *
 * @param index From 0. A later version may order them differently.
 * @return An option's name, or NULL past the last.
 */
SBSTACK_API const char* sbstack_wifi_receiver_option_name(size_t index);

/** An option's default, or NaN for a name that is not listed. */
SBSTACK_API double sbstack_wifi_receiver_option_default(const char* name);

/**
 * Says whether the samples come from a radio, in place of the option `live`.
 *
 * @param receiver The receiver.
 * @param live If true, a receiver that falls behind sheds effort, and then packets.
 */
SBSTACK_API void sbstack_wifi_receiver_set_live(sbstack_wifi_receiver* receiver, bool live);

/**
 * Lets the caller end the decoding, which can take long with a high `effort`.
 *
 * @param receiver The receiver.
 * @param cancelled Polled during a read, on the calling thread only. Once it returns true, the
 * packets that are waiting or being decoded are dropped and counted. May be NULL.
 * @param context For that function.
 */
SBSTACK_API void sbstack_wifi_receiver_set_cancel(sbstack_wifi_receiver* receiver,
                                                  bool (*cancelled)(void* context), void* context);

/**
 * Takes samples. Those that are not finite count as 0.
 *
 * @param receiver The receiver.
 * @param antennas One array for each antenna.
 * @param first The index of the first sample to take.
 * @param size The most to take.
 * @return How many were taken: at least one, if all was read before.
 */
SBSTACK_API size_t sbstack_wifi_receiver_write(sbstack_wifi_receiver* receiver,
                                               const sbstack_complex* const* antennas, size_t first,
                                               size_t size);

/** Says that samples were lost here, or that no more will come. That ends an unfinished packet,
 * which gives the frames that it holds. It also flushes. */
SBSTACK_API void sbstack_wifi_receiver_cut(sbstack_wifi_receiver* receiver);

/** Has the next reads wait for the packets that other threads are decoding, as when the input
 * pauses. An unfinished packet goes on with the next write. */
SBSTACK_API void sbstack_wifi_receiver_flush(sbstack_wifi_receiver* receiver);

/**
 * Gives the next frame. It waits for other threads only after a flush, or when their queue is full.
 *
 * @param receiver The receiver.
 * @return A frame, which lasts until the next call. NULL when more samples are needed.
 */
SBSTACK_API const sbstack_wifi_frame* sbstack_wifi_receiver_read(sbstack_wifi_receiver* receiver);

/** The packets that are complete but not yet read: what a flush would wait for. */
SBSTACK_API size_t sbstack_wifi_receiver_pending(const sbstack_wifi_receiver* receiver);

/**
 * Lists the counters.
 *
 * @param index From 0. A later version may order them differently.
 * @return A counter's name, or NULL past the last.
 */
SBSTACK_API const char* sbstack_wifi_receiver_counter_name(size_t index);

/**
 * Reads a total since the receiver was made.
 *
 * @param receiver The receiver.
 * @param name The counter's name.
 * @return 0 for a name that is not listed.
 */
SBSTACK_API uint64_t sbstack_wifi_receiver_counter(const sbstack_wifi_receiver* receiver,
                                                   const char* name);

#endif
