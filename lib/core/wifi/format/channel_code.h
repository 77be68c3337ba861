/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The two channel codes, between a packet's scrambled message and its coded bits.
 *
 * The message has the plan's message_bits, one to a byte. Coded bits and LLRs are [encoder][bit],
 * each encoder's for the whole packet. Decoding replaces the LLRs with extrinsic ones if asked.
 *
 * The plan of a cut packet has fewer symbols than its message needs. Only the message's start is
 * then coded. Decoding reports how many bits it gave. */
#ifndef SBS_WIFI_FORMAT_CHANNEL_CODE_H
#define SBS_WIFI_FORMAT_CHANNEL_CODE_H

#include "wifi/format/plan.h"

#include <sbstack/fec.h>
#include <sbstack/ldpc.h>

/* convolutional.c. `scratch` has room for one encoder's share of the message. */

/* Writes the tails into the message. */
void sbs_wifi_bcc_encode(sbstack_conv* code, const sbs_wifi_plan* plan, uint8_t* message,
                         uint8_t* scratch, uint8_t* coded);
sbstack_status sbs_wifi_bcc_decode(sbstack_conv* code, const sbs_wifi_plan* plan, float* llrs,
                                   bool soft, uint8_t* scratch, uint8_t* message, size_t* decoded);

/* ldpc.c */

typedef struct {
    sbstack_ldpc* code;
    sbstack_ldpc_decoder* decoder;
} sbs_wifi_ldpc;

/* Makes the plan's code, unless `ldpc` has it already. */
sbstack_status sbs_wifi_ldpc_open(sbs_wifi_ldpc* ldpc, const sbs_wifi_plan* plan);
/* With `failed` [codeword], those that it marks keep the parity that `coded` holds. */
sbstack_status sbs_wifi_ldpc_encode(const sbs_wifi_ldpc* ldpc, const sbs_wifi_plan* plan,
                                    const uint8_t* message, const bool* failed, uint8_t* coded);
/* Returns how many codewords failed. It marks them, and writes its guess of them to `coded`. */
int sbs_wifi_ldpc_decode(const sbs_wifi_ldpc* ldpc, const sbs_wifi_plan* plan, float* llrs,
                         bool soft, uint8_t* message, bool* failed, uint8_t* coded,
                         size_t* decoded);

#endif
