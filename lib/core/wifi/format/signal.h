/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The signal fields, between a packet's plan and the coded bits on their carriers.
 *
 * Coded bits and their LLRs, ln P(1)/P(0), are [symbol][data carrier], by rising frequency. A 1 is
 * sent as +1, or as +j where a symbol is turned:
 *
 *              L-SIG   second   third
 *     legacy   +1      data     data
 *     HT       +1      +j       +j
 *     VHT      +1      +1       +j
 */
#ifndef SBS_WIFI_FORMAT_SIGNAL_H
#define SBS_WIFI_FORMAT_SIGNAL_H

#include "wifi/format/plan.h"

#include <sbstack/fec.h>

enum { SBS_WIFI_SIG_CARRIERS = 48, SBS_WIFI_SIG_SYMBOLS = 3 };

typedef enum {
    SBS_WIFI_GOOD,
    SBS_WIFI_BAD_L_SIG,  /* its parity, rate or reserved bit is wrong */
    SBS_WIFI_BAD_CRC,    /* of HT-SIG or VHT-SIG-A */
    SBS_WIFI_BAD_LENGTH, /* too short for a frame, past the limits, or at odds with L-SIG */
    SBS_WIFI_BAD_FORMAT, /* a combination that the standard lacks */
    /* The rest are good headers of packets that cannot be decoded here. */
    SBS_WIFI_NO_DATA, /* a null data packet, which only sounds the channel */
    SBS_WIFI_GREENFIELD,
    SBS_WIFI_UNEQUAL_MODULATION, /* HT MCS 33 to 76 */
    SBS_WIFI_HT_DUPLICATE,       /* HT MCS 32 */
    SBS_WIFI_MULTI_USER,
    SBS_WIFI_160_MHZ,
    SBS_WIFI_TOO_MANY_STREAMS, /* more than 4 space-time streams */
} sbs_wifi_verdict;

typedef struct {
    sbs_wifi_plan plan;
    int legacy_symbols; /* after L-SIG, by its rate and length; 0 if it is bad */
    uint8_t coded[SBS_WIFI_SIG_SYMBOLS * SBS_WIFI_SIG_CARRIERS]; /* of the fields that were read */
} sbs_wifi_header;

static inline bool sbs_wifi_is_turned(sbstack_wifi_phy phy, int symbol)
{
    return symbol == 2 || (symbol == 1 && phy == SBSTACK_WIFI_HT);
}

/* (133, 171), terminated and not punctured, as the functions below need it. */
sbstack_status sbs_wifi_create_code(sbstack_conv** code, sbstack_error* error);
/* The same, with all the memory that reading a header needs. Destroy it even after a failure. */
sbstack_status sbs_wifi_create_header_decoder(sbstack_conv** code, sbstack_error* error);

/* Writes L-SIG, and any HT-SIG or VHT-SIG-A. Returns their symbols, 1 or 3. */
int sbs_wifi_write_header(const sbstack_conv* code, const sbs_wifi_plan* plan, uint8_t* coded);

/* Reads L-SIG from 48 LLRs, and plans the packet as a legacy one of 20 MHz. Only if its MCS is 0
 * can it be HT or VHT instead. */
sbs_wifi_verdict sbs_wifi_read_l_sig(sbstack_conv* code, const float* llrs,
                                     sbs_wifi_header* header);

/* After that, each of these reads the next two symbols from 96 LLRs. They change the plan only if
 * the verdict is good, and nothing at all after a bad CRC. */
sbs_wifi_verdict sbs_wifi_read_ht_sig(sbstack_conv* code, const float* llrs,
                                      sbs_wifi_header* header);
sbs_wifi_verdict sbs_wifi_read_vht_sig_a(sbstack_conv* code, const float* llrs,
                                         sbs_wifi_header* header);

/* A greenfield packet has HT-SIG, turned, in place of L-SIG and the symbol after it. Returns
 * SBS_WIFI_GREENFIELD or SBS_WIFI_BAD_CRC. */
sbs_wifi_verdict sbs_wifi_read_greenfield(sbstack_conv* code, const float* llrs);

/* VHT-SIG-B is one symbol of BPSK on the data carriers. It holds used_size, rounded up to a
 * multiple of 4. A single user can decode the packet without it. */
void sbs_wifi_write_vht_sig_b(const sbstack_conv* code, const sbs_wifi_plan* plan, uint8_t* coded);
/* Its CRC, which is the second byte of the service field. */
uint8_t sbs_wifi_vht_sig_b_crc(const sbs_wifi_plan* plan, size_t used_size);

#endif
