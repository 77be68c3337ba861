/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The data field's bits, between the PSDU and the constellation: scrambler, channel code, stream
 * parser, and interleaver or tone mapper.
 *
 * LLRs are ln P(1)/P(0) at any scale, in a detector's order: [symbol][data carrier][stream][bit].
 * Labels index sbstack_qam(), and are [symbol][data carrier][stream]. Carriers rise, and streams
 * are the spatial ones, before STBC. */
#ifndef SBS_WIFI_FORMAT_CODEC_H
#define SBS_WIFI_FORMAT_CODEC_H

#include "wifi/format/plan.h"

/* The codes and their workspace, for one thread. Its memory only grows, so it soon stops
 * allocating. The functions below can fail only for lack of memory. */
typedef struct sbs_wifi_codec sbs_wifi_codec;

typedef struct {
    const uint8_t* psdu; /* [psdu_size]; it lasts until the codec's next decoding or packet */
    size_t size;         /* the bytes of it that were decoded; zeros follow in a cut packet */
    int scrambler_seed;
    int failed_codewords; /* of LDPC, whose checks do not hold */
} sbs_wifi_decoded;

sbstack_status sbs_wifi_codec_create(sbs_wifi_codec** codec, sbstack_error* error);
void sbs_wifi_codec_destroy(sbs_wifi_codec* codec);

/* Starts a packet. The plan is copied. */
sbstack_status sbs_wifi_codec_start(sbs_wifi_codec* codec, const sbs_wifi_plan* plan);

/* For a packet that was cut short: until the next start, LLRs and labels are only those of so many
 * symbols, at least 1. An LDPC codeword that is not whole is left out. */
void sbs_wifi_codec_limit_symbols(sbs_wifi_codec* codec, int symbols);

/* The most passes of the LDPC decoder, from now on. At first it is 25. */
void sbs_wifi_codec_limit_iterations(sbs_wifi_codec* codec, int iterations);

/* `psdu` has the plan's psdu_size, and the seed is from 1 to 127. */
sbstack_status sbs_wifi_encode(sbs_wifi_codec* codec, const uint8_t* psdu, int scrambler_seed,
                               uint8_t* labels);

/* Decodes by Viterbi or LDPC. With `extrinsic`, which may be `llrs` itself, a 16-bit BCJR replaces
 * Viterbi at 4 times its cost, and the code's extrinsic LLRs come back in the same order. Those of
 * padding that the decoder does not reach are 0. */
sbstack_status sbs_wifi_decode(sbs_wifi_codec* codec, const float* llrs, float* extrinsic,
                               sbs_wifi_decoded* decoded);

/* The labels that the last decoding's bits would have been sent as. Viterbi's errors stay local.
 * A failed LDPC codeword is not encoded again, which would spoil all of its parity: its labels
 * come from the decoder's guess of each bit. */
sbstack_status sbs_wifi_reencode(sbs_wifi_codec* codec, uint8_t* labels);

#endif
