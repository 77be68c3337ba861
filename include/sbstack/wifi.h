/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The fields of an 802.11n packet: HT-mixed, 20 MHz, long guard interval, BCC, MCS 0 to 31.
 * An OFDM symbol is 64 carriers in the order of an FFT, with DC first. */
#ifndef SBSTACK_WIFI_H
#define SBSTACK_WIFI_H

#include <sbstack/frame.h>

enum {
    SBSTACK_WIFI_FFT = 64,
    SBSTACK_WIFI_SYMBOL = 80, /* samples, with the guard interval */
    SBSTACK_WIFI_DATA_CARRIERS = 52,
    SBSTACK_WIFI_PREAMBLE = 8, /* symbols before the HT long training fields */
    SBSTACK_WIFI_SERVICE_BITS = 16,
    SBSTACK_WIFI_CRC_BYTES = 4,
    SBSTACK_WIFI_MAX_MCS = 31,
    SBSTACK_WIFI_MAX_STREAMS = 4,
    SBSTACK_WIFI_MAX_ANTENNAS = 8,
    SBSTACK_WIFI_MAX_CODED_BITS = 1248, /* in one symbol */
};

/* A modulation and coding scheme. The functions below take it only as sbstack_wifi_get_mcs gave it.
 * A PSDU is the payload with its CRC-32. */
typedef struct sbstack_wifi_mcs {
    int index;
    int streams;
    int bits;                  /* in one point of sbstack_qam */
    int coded_bits, data_bits; /* in one OFDM symbol */
    int training_symbols;
    size_t max_psdu; /* bytes: 65535, or what fits in 5.484 ms */
    const int* puncture;
    size_t puncture_size;
} sbstack_wifi_mcs;

SBSTACK_API sbstack_status sbstack_wifi_get_mcs(int index, sbstack_wifi_mcs* mcs,
                                                sbstack_error* error);
SBSTACK_API size_t sbstack_wifi_data_symbols(const sbstack_wifi_mcs* mcs, size_t psdu_size);

/* The encoder's input: service field, PSDU, tail and padding, data_bits for each data symbol and
 * one to a byte. The seed is from 1 to 127. */
SBSTACK_API void sbstack_wifi_scramble(const sbstack_wifi_mcs* mcs, const uint8_t* psdu,
                                       size_t psdu_size, int seed, uint8_t* bits);
/* Takes the service field and the PSDU's bits, and finds the seed by itself. */
SBSTACK_API void sbstack_wifi_descramble(const uint8_t* bits, size_t psdu_size, uint8_t* psdu);

/* The stream parser and the interleavers as one permutation: the symbol's coded bit i is sent at
 * places[i] of [carrier][stream][bit]. */
SBSTACK_API void sbstack_wifi_interleaver(const sbstack_wifi_mcs* mcs, uint16_t* places);

/* The HT long training fields, the pilots and the data carriers. */
SBSTACK_API sbstack_status sbstack_wifi_frame_create(sbstack_frame** frame, int streams,
                                                     sbstack_error* error);

/* L-STF, L-LTF, L-SIG, HT-SIG and HT-STF as [stream][SBSTACK_WIFI_PREAMBLE][carrier]. An inverse
 * FFT without scaling and a cyclic prefix of 16 make them samples of unit power. */
SBSTACK_API sbstack_status sbstack_wifi_preamble(const sbstack_wifi_mcs* mcs, size_t psdu_size,
                                                 sbstack_complex* symbols, sbstack_error* error);
/* What multiplies each carrier of the frame that follows, [stream][carrier]: the stream's cyclic
 * shift, and the scale for unit power. */
SBSTACK_API void sbstack_wifi_stream_weights(const sbstack_wifi_mcs* mcs, sbstack_complex* weights);

#endif
