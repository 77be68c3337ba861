/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A systematic encoder for any parity-check matrix, of full rank or not.
 *
 * The triangle gives most parity bits by substitution, a block at a time. The gap's checks are
 * rewritten over the free bits alone and reduced, so that each gives one more parity bit as a dense
 * sum. The free bits that remain are the message. */
#ifndef SBS_FEC_LDPC_ENCODER_H
#define SBS_FEC_LDPC_ENCODER_H

#include "fec/ldpc/triangle.h"

typedef struct {
    sbs_ldpc_triangle triangle;

    size_t free_bits; /* no bit from here on is free */
    size_t limbs;     /* of 64 bits, in a dense check */
    size_t rank;      /* of the gap */
    uint64_t* dense;  /* [rank][limbs] */
    int* solved;      /* [rank]: the bit that each dense check gives */

    size_t dimension; /* the word's bits, less the matrix's rank */
    int* message;     /* [dimension]: where the word holds the message, rising */
} sbs_ldpc_encoder;

/* The encoder must be freed even if this fails. */
sbstack_status sbs_ldpc_encoder_init(sbs_ldpc_encoder* encoder, const sbs_ldpc_graph* graph,
                                     sbstack_error* error);
void sbs_ldpc_encoder_free(sbs_ldpc_encoder* encoder);

/* Fills in the parity bits of a word that has its message, and zeros elsewhere.
 * `packed` is room for encoder->limbs. */
void sbs_ldpc_complete(const sbs_ldpc_encoder* encoder, const sbs_ldpc_graph* graph, uint8_t* word,
                       uint64_t* packed);

#endif
