/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the transmitter and the receiver share of IEEE 802.11's OFDM and HT clauses. */
#ifndef SBS_WIFI_STANDARD_H
#define SBS_WIFI_STANDARD_H

#include "linalg/algebra.h"

#include <sbstack/fec.h>
#include <sbstack/wifi.h>

enum {
    SBS_FFT = SBSTACK_WIFI_FFT,
    SBS_SYMBOL = SBSTACK_WIFI_SYMBOL,
    SBS_GUARD = SBS_SYMBOL - SBS_FFT,
    SBS_LEGACY_EDGE = 26, /* the outermost carriers */
    SBS_HT_EDGE = 28,
    SBS_PILOTS = 4,
    SBS_PILOT_SPACING = 14,
    SBS_SCRAMBLER_PERIOD = 127,
    SBS_TAIL_BITS = 6,
    SBS_HT_HEADER = 3,          /* symbols of HT-SIG and HT-STF */
    SBS_MAX_AFTER_L_SIG = 1366, /* symbols: 5.484 ms in all, the most that L-SIG can announce */
    SBS_SIG_SYMBOLS = 3,        /* L-SIG, then the two of HT-SIG */
    SBS_SIG_CARRIERS = 48,
};

static inline int sbs_bin(int carrier) { return (carrier + SBS_FFT) % SBS_FFT; }
static inline int sbs_pilot_carrier(int pilot) { return SBS_PILOT_SPACING * pilot - 21; }

/* The next bit of x^7 + x^4 + 1. */
static inline int sbs_scrambler_step(int* state)
{
    const int bit = (*state >> 6 ^ *state >> 3) & 1;
    *state = (*state << 1 | bit) & 127;
    return bit;
}

/* The long training sequence, for carriers from -28 to 28. The legacy one stops at 26. */
int sbs_long_training(int carrier);
/* The sign of a pilot in L-SIG and in HT-SIG. */
int sbs_header_pilot(int pilot);
/* Lists the carriers up to +-edge that hold neither DC nor a pilot. */
void sbs_data_carriers(int edge, int* carriers);

/* signal_field.c. The coded bits and their LLRs are [symbol][carrier]. */

/* The legacy interleaver: where the encoder's bit of this number is sent. */
static inline int sbs_sig_position(int coded)
{
    const int k = coded % SBS_SIG_CARRIERS;
    return coded - k + 3 * (k % 16) + k / 16;
}

typedef enum { SBS_HEADER_NONE, SBS_HEADER_BAD, SBS_HEADER_FOREIGN, SBS_HEADER_GOOD } sbs_verdict;

typedef struct {
    sbstack_wifi_mcs mcs;
    size_t psdu_size;
    int legacy_symbols; /* after L-SIG, by its rate and length; only the decoder sets it */
    uint8_t coded[SBS_SIG_SYMBOLS * SBS_SIG_CARRIERS];
} sbs_header;

sbstack_status sbs_create_code(sbstack_conv** code, sbstack_error* error);
/* Fills `coded` from the rest of the header. */
void sbs_encode_header(const sbstack_conv* code, sbs_header* header);
/* `rotated` says that the second and third symbols look like HT-SIG's BPSK on the Q axis. */
sbs_verdict sbs_decode_header(sbstack_conv* code, const float* llrs, bool rotated,
                              sbs_header* header);

#endif
