/* SPDX-License-Identifier: GPL-3.0-or-later */
/**
 * @file
 * The fields of an 802.11n packet: HT-mixed, 20 MHz, long guard interval, BCC, MCS 0 to 31.
 * An OFDM symbol is 64 carriers in the order of an FFT, with DC first. A PSDU is the payload with
 * its CRC-32.
 */
#ifndef SBSTACK_WIFI_H
#define SBSTACK_WIFI_H

#include <sbstack/frame.h>

/** Sizes and limits. */
enum {
    SBSTACK_WIFI_FFT = 64,              /**< carriers in a symbol */
    SBSTACK_WIFI_SYMBOL = 80,           /**< samples in a symbol, with the guard interval */
    SBSTACK_WIFI_DATA_CARRIERS = 52,    /**< in a data symbol */
    SBSTACK_WIFI_PREAMBLE = 8,          /**< symbols before the HT long training fields */
    SBSTACK_WIFI_SERVICE_BITS = 16,     /**< before the PSDU */
    SBSTACK_WIFI_CRC_BYTES = 4,         /**< at the PSDU's end */
    SBSTACK_WIFI_MAX_MCS = 31,          /**< the highest index */
    SBSTACK_WIFI_MAX_STREAMS = 4,       /**< spatial streams */
    SBSTACK_WIFI_MAX_ANTENNAS = 8,      /**< at the receiver */
    SBSTACK_WIFI_MAX_CODED_BITS = 1248, /**< in one symbol */
};

/** A modulation and coding scheme. Other functions take it only as sbstack_wifi_get_mcs() gave it.
 */
typedef struct sbstack_wifi_mcs {
    int index;                 /**< from 0 to 31 */
    int streams;               /**< from 1 to 4 */
    int bits;                  /**< in one point of sbstack_qam() */
    int coded_bits, data_bits; /**< in one OFDM symbol */
    int training_symbols;      /**< HT long training fields */
    size_t max_psdu;           /**< bytes: 65535, or what fits in 5.484 ms */
    const int* puncture;       /**< 1 for each of the encoder's bits that is sent, in turn */
    size_t puncture_size;      /**< the pattern's length */
} sbstack_wifi_mcs;

/**
 * Describes a modulation and coding scheme.
 *
 * @param index From 0 to 31.
 * @param[out] mcs Its description.
 * @param error Gets the cause of a failure. May be NULL.
 */
SBSTACK_API sbstack_status sbstack_wifi_get_mcs(int index, sbstack_wifi_mcs* mcs,
                                                sbstack_error* error);

/** The OFDM symbols that a PSDU of so many bytes fills. */
SBSTACK_API size_t sbstack_wifi_data_symbols(const sbstack_wifi_mcs* mcs, size_t psdu_size);

/**
 * Makes the encoder's input: service field, PSDU, tail and padding.
 *
 * @param mcs The scheme.
 * @param psdu The bytes to send.
 * @param psdu_size Their number.
 * @param seed The scrambler's state, from 1 to 127.
 * @param[out] bits data_bits for each data symbol, one to a byte.
 */
SBSTACK_API void sbstack_wifi_scramble(const sbstack_wifi_mcs* mcs, const uint8_t* psdu,
                                       size_t psdu_size, int seed, uint8_t* bits);

/**
 * Undoes sbstack_wifi_scramble(), and finds the seed by itself.
 *
 * @param bits The service field and the PSDU, one bit to a byte.
 * @param psdu_size The PSDU's bytes.
 * @param[out] psdu Gets them.
 */
SBSTACK_API void sbstack_wifi_descramble(const uint8_t* bits, size_t psdu_size, uint8_t* psdu);

/**
 * The stream parser and the interleavers as one permutation.
 *
 * @param mcs The scheme.
 * @param[out] places A symbol's coded bit i is sent at places[i] of [carrier][stream][bit].
 */
SBSTACK_API void sbstack_wifi_interleaver(const sbstack_wifi_mcs* mcs, uint16_t* places);

/**
 * Makes the frame of the HT long training fields, the pilots and the data carriers.
 *
 * @param[out] frame The new frame, or NULL after a failure.
 * @param streams From 1 to 4.
 * @param error Gets the cause of a failure. May be NULL.
 */
SBSTACK_API sbstack_status sbstack_wifi_frame_create(sbstack_frame** frame, int streams,
                                                     sbstack_error* error);

/**
 * Makes L-STF, L-LTF, L-SIG, HT-SIG and HT-STF. An inverse FFT without scaling and a cyclic prefix
 * of 16 make them samples of unit power.
 *
 * @param mcs The scheme.
 * @param psdu_size Bytes, up to the scheme's max_psdu.
 * @param[out] symbols [stream][SBSTACK_WIFI_PREAMBLE][carrier].
 * @param error Gets the cause of a failure. May be NULL.
 */
SBSTACK_API sbstack_status sbstack_wifi_preamble(const sbstack_wifi_mcs* mcs, size_t psdu_size,
                                                 sbstack_complex* symbols, sbstack_error* error);

/**
 * What multiplies each carrier of the frame after the preamble: the stream's cyclic shift, and the
 * scale for unit power.
 *
 * @param mcs The scheme.
 * @param[out] weights [stream][carrier].
 */
SBSTACK_API void sbstack_wifi_stream_weights(const sbstack_wifi_mcs* mcs, sbstack_complex* weights);

#endif
