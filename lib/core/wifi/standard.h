/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A 20 MHz channel as the synchronisers see it, and the one format of wifi.h. */
#ifndef SBS_WIFI_STANDARD_H
#define SBS_WIFI_STANDARD_H

#include "linalg/algebra.h"
#include "wifi/format/signal.h"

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
    SBS_HT_HEADER = 3,     /* symbols of HT-SIG and HT-STF */
    SBS_MOST_TRAINING = 9, /* symbols in any format: eight VHT-LTFs and VHT-SIG-B */
    SBS_SIG_SYMBOLS = SBS_WIFI_SIG_SYMBOLS, /* L-SIG, then the two of HT-SIG */
    SBS_SIG_CARRIERS = SBS_WIFI_SIG_CARRIERS,
};

static inline int sbs_bin(int carrier) { return (carrier + SBS_FFT) % SBS_FFT; }
static inline int sbs_pilot_carrier(int pilot) { return SBS_PILOT_SPACING * pilot - 21; }

/* A packet of wifi.h, whose MCS must be valid. Its size is not checked. */
sbs_wifi_plan sbs_plan_of(int index, size_t psdu_size);

/* signal_field.c. The coded bits and their LLRs are [symbol][carrier]. */

typedef enum { SBS_HEADER_NONE, SBS_HEADER_BAD, SBS_HEADER_FOREIGN, SBS_HEADER_GOOD } sbs_verdict;

typedef struct {
    sbstack_wifi_mcs mcs;
    size_t psdu_size;
    int legacy_symbols; /* after L-SIG, by its rate and length */
    uint8_t coded[SBS_SIG_SYMBOLS * SBS_SIG_CARRIERS];
} sbs_header;

/* `rotated` says that the second and third symbols look like HT-SIG's BPSK on the Q axis. */
sbs_verdict sbs_decode_header(sbstack_conv* code, const float* llrs, bool rotated,
                              sbs_header* header);

#endif
