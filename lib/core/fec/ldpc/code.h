/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef SBS_FEC_LDPC_CODE_H
#define SBS_FEC_LDPC_CODE_H

#include "fec/ldpc/encoder.h"
#include "fec/ldpc/rate_matching.h"

struct sbstack_ldpc {
    sbs_ldpc_graph graph;
    sbs_ldpc_encoder encoder;
    sbs_rate_matching matching;
    size_t k; /* the encoder's dimension, less the fillers */
};

static inline bool sbs_ldpc_message_is_first(const sbstack_ldpc* code)
{
    return (size_t)code->encoder.message[code->k - 1] == code->k - 1;
}

/* What every constructor does first: checks that there is a place for the code, and clears it. */
sbstack_status sbs_ldpc_begin(sbstack_ldpc** code, sbstack_error* error);

/* Makes a code that sends its whole word. It takes the graph over, even if it fails. */
sbstack_status sbs_ldpc_from_graph(sbstack_ldpc** code, sbs_ldpc_graph graph, sbstack_error* error);

const sbstack_ldpc* sbs_ldpc_code_of(const sbstack_ldpc_decoder* decoder);

/* The decoder's guess of its last codeword, before rate matching. It lasts until its next use. */
const uint8_t* sbs_ldpc_decide_word(sbstack_ldpc_decoder* decoder);

#endif
