/* SPDX-License-Identifier: GPL-3.0-or-later */
/**
 * @file
 * LDPC codes: those of Wi-Fi and 5G NR, any quasi-cyclic one, and any parity-check matrix.
 *
 * A code never changes, so threads may share it. A decoder serves one caller at a time. Bits are
 * unpacked, one to a byte, and an LLR is ln P(1)/P(0).
 */
#ifndef SBSTACK_LDPC_H
#define SBSTACK_LDPC_H

#include <sbstack/common.h>

enum {
    SBSTACK_MAX_LDPC_BITS = 1 << 20, /**< in a codeword; also the most checks */
    SBSTACK_MAX_LDPC_ONES = 1 << 23, /**< in a parity-check matrix */
    SBSTACK_MAX_LDPC_ITERATIONS = 1000,
};

/** A code, with its encoder. */
typedef struct sbstack_ldpc sbstack_ldpc;

/** A decoder's options and workspace. */
typedef struct sbstack_ldpc_decoder sbstack_ldpc_decoder;

/** The sizes of a code. */
typedef struct sbstack_ldpc_sizes {
    size_t k;       /**< bits in a message */
    size_t n;       /**< bits that are sent for it */
    size_t lifting; /**< the size of the matrix's circulant blocks, or 1 if it has none */
    size_t ones;    /**< in the parity-check matrix */
} sbstack_ldpc_sizes;

/** What sets a 5G code apart, beside its sizes. A zeroed struct gives the defaults. */
typedef struct sbstack_ldpc_nr_format {
    int base_graph;         /**< 1 or 2; 0 chooses as TS 38.212, section 7.2.2, does */
    int redundancy_version; /**< from 0 to 3 */
    int interleaver;        /**< the bit interleaver's bits for each symbol; 0 for none */
    int reserved[5];
} sbstack_ldpc_nr_format;

/** How the decoding of one codeword ended. */
typedef struct sbstack_ldpc_outcome {
    int iterations; /**< that were run */
    int valid;      /**< 1 if every bit was decided and every check holds, or else 0 */
} sbstack_ldpc_outcome;

/**
 * Makes a quasi-cyclic code. Its checks need not be independent.
 *
 * @param[out] code The new code, or NULL on failure.
 * @param base [rows][columns]. -1 stands for a block of zeros, and any s >= 0 for the identity
 *     with its columns rotated right by s.
 * @param rows Of the base matrix.
 * @param columns Of the base matrix.
 * @param lifting The size of a block.
 * @param error Gets the cause of a failure. May be NULL.
 */
SBSTACK_API sbstack_status sbstack_ldpc_create(sbstack_ldpc** code, const int* base, size_t rows,
                                               size_t columns, int lifting, sbstack_error* error);

/**
 * Makes one of the twelve codes of IEEE 802.11n, ac and ax.
 *
 * @param[out] code The new code, or NULL on failure.
 * @param n 648, 1296 or 1944.
 * @param rate "1/2", "2/3", "3/4" or "5/6".
 * @param error Gets the cause of a failure. May be NULL.
 */
SBSTACK_API sbstack_status sbstack_ldpc_create_wifi(sbstack_ldpc** code, int n, const char* rate,
                                                    sbstack_error* error);

/**
 * Makes the code of one 5G NR code block, with the rate matching of TS 38.212.
 *
 * @param[out] code The new code, or NULL on failure.
 * @param k Bits in the block, with any CRC and without fillers: from 12 to 8448.
 * @param n Bits that are sent, more than k.
 * @param format NULL for the defaults.
 * @param error Gets the cause of a failure. May be NULL.
 */
SBSTACK_API sbstack_status sbstack_ldpc_create_nr(sbstack_ldpc** code, int k, int n,
                                                  const sbstack_ldpc_nr_format* format,
                                                  sbstack_error* error);

/**
 * Makes a code from a parity-check matrix in MacKay's alist format. Its checks need not be
 * independent. Circulant blocks are found and used.
 *
 * @param[out] code The new code, or NULL on failure.
 * @param text The contents of the file. They need not end with a zero.
 * @param size Their length in bytes.
 * @param error Gets the cause of a failure. May be NULL.
 */
SBSTACK_API sbstack_status sbstack_ldpc_create_alist(sbstack_ldpc** code, const char* text,
                                                     size_t size, sbstack_error* error);

/**
 * Frees a code, which no decoder may use afterwards.
 *
 * @param code May be NULL.
 */
SBSTACK_API void sbstack_ldpc_destroy(sbstack_ldpc* code);

/**
 * The sizes of a code.
 *
 * @param code NULL gives zeros.
 */
SBSTACK_API sbstack_ldpc_sizes sbstack_ldpc_shape(const sbstack_ldpc* code);

/**
 * Where a codeword holds the message. It comes first if the matrix's last columns form an
 * invertible square.
 *
 * @param code The code.
 * @param[out] positions [k]. -1 stands for a bit that is not sent, as the first ones in 5G.
 * @param error Gets the cause of a failure. May be NULL.
 */
SBSTACK_API sbstack_status sbstack_ldpc_message_positions(const sbstack_ldpc* code, int* positions,
                                                          sbstack_error* error);

/**
 * Lists the ones of the parity-check matrix, by row and then by column.
 *
 * A 5G code's columns are its bits before rate matching: the message, fillers up to a whole block,
 * and the blocks of parity that it uses.
 *
 * @param code The code.
 * @param[out] rows [ones].
 * @param[out] columns [ones].
 * @param error Gets the cause of a failure. May be NULL.
 */
SBSTACK_API sbstack_status sbstack_ldpc_matrix(const sbstack_ldpc* code, int* rows, int* columns,
                                               sbstack_error* error);

/**
 * Encodes messages.
 *
 * @param code The code.
 * @param bits [count][k]. Only the lowest bit of each byte counts.
 * @param count How many messages there are.
 * @param[out] coded [count][n].
 * @param error Gets the cause of a failure. May be NULL.
 */
SBSTACK_API sbstack_status sbstack_ldpc_encode(const sbstack_ldpc* code, const uint8_t* bits,
                                               size_t count, uint8_t* coded, sbstack_error* error);

/**
 * Makes a layered decoder with the default options.
 *
 * @param[out] decoder The new decoder, or NULL on failure.
 * @param code Must outlive the decoder.
 * @param error Gets the cause of a failure. May be NULL.
 */
SBSTACK_API sbstack_status sbstack_ldpc_decoder_create(sbstack_ldpc_decoder** decoder,
                                                       const sbstack_ldpc* code,
                                                       sbstack_error* error);

/**
 * Frees a decoder.
 *
 * @param decoder May be NULL.
 */
SBSTACK_API void sbstack_ldpc_decoder_destroy(sbstack_ldpc_decoder* decoder);

/**
 * Sets an option.
 *
 * | Name | Default | Meaning |
 * | --- | --- | --- |
 * | `iterations` | 25 | The most passes over the checks. |
 * | `early_stop` | 1 | Whether to stop once the checks hold. |
 * | `llr_scale` | 0 | The input over the true LLR. 0 estimates it for each codeword. |
 *
 * @param decoder The decoder.
 * @param name The option.
 * @param value Its new value.
 * @param error Gets the cause of a failure. May be NULL.
 */
SBSTACK_API sbstack_status sbstack_ldpc_decoder_set(sbstack_ldpc_decoder* decoder, const char* name,
                                                    double value, sbstack_error* error);

/**
 * Decodes codewords. Any of the outputs may be NULL.
 *
 * @param decoder The decoder.
 * @param llrs [count][n], at any scale. NaN counts as 0, and infinity as sure.
 * @param count How many codewords there are.
 * @param[out] bits [count][k]. They are the best guess where the checks fail.
 * @param[out] extrinsic [count][n]: what the other LLRs say of each bit, finite and at the input's
 *     scale. May be llrs itself.
 * @param[out] outcomes [count].
 * @param error Gets the cause of a failure. May be NULL.
 */
SBSTACK_API sbstack_status sbstack_ldpc_decode(sbstack_ldpc_decoder* decoder, const float* llrs,
                                               size_t count, uint8_t* bits, float* extrinsic,
                                               sbstack_ldpc_outcome* outcomes,
                                               sbstack_error* error);

#endif
