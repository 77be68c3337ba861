/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Which bits of a word are sent, and in what order: the circular buffer of 5G NR.
 *
 *     | punctured | message ... | fillers | parity ... |
 *     0           first         fillers   parity       end
 *
 * Sending begins at `start`, skips the fillers, which are zeros, and wraps from `end` to `first`.
 * The interleaver then writes the bits into rows and reads them by columns. */
#ifndef SBS_FEC_LDPC_RATE_MATCHING_H
#define SBS_FEC_LDPC_RATE_MATCHING_H

#include <sbstack/common.h>

typedef struct {
    size_t first, fillers, parity, end;
    size_t start, sent;
    size_t interleaver; /* its rows, which divide `sent`; 1 changes nothing */
} sbs_rate_matching;

/* Sends every bit of a word once, in order. */
sbs_rate_matching sbs_send_all(size_t bits);
bool sbs_sends_all(const sbs_rate_matching* matching);

void sbs_select_bits(const sbs_rate_matching* matching, const uint8_t* word, uint8_t* sent);

/* Where each of the word's first `count` bits is first sent, or -1. */
void sbs_sent_positions(const sbs_rate_matching* matching, int* positions, size_t count);

/* The word's LLRs: the sum of what came for each bit. */
void sbs_combine_llrs(const sbs_rate_matching* matching, const float* sent, float* word);

/* Each sent bit's extrinsic LLR: the decoder's for its bit of the word, and that of its other
 * copies. `combined` is from sbs_combine_llrs, and `extrinsic` may be `sent`. */
void sbs_select_extrinsic(const sbs_rate_matching* matching, const float* sent,
                          const float* combined, const float* from_checks, float* extrinsic);

#endif
