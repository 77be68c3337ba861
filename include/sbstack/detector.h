/* SPDX-License-Identifier: GPL-3.0-or-later */
/**
 * @file
 * MIMO detection for y = H x + w. One detector serves one caller at a time.
 */
#ifndef SBSTACK_DETECTOR_H
#define SBSTACK_DETECTOR_H

#include <sbstack/options.h>

/** A link's sizes and options, its threads, and the channels that it has factored. */
typedef struct sbstack_detector sbstack_detector;

/** What one vector holds. Without a space-time code, slots is 1 and symbols is n_tx. */
typedef struct sbstack_shape {
    int slots;   /**< channel uses */
    int symbols; /**< constellation points */
    int bits;    /**< of all its labels */
} sbstack_shape;

/** Received vectors and their channels. Start from a zeroed struct.
 *
 * Vectors are ordered [item][carrier]. The first `hold` items use the first set of channels, the
 * next `hold` the second, and so on. A set has one matrix for each carrier, or just one if `flat`.
 * A channel is factored once however many vectors share it, also from one call to the next. */
typedef struct sbstack_batch {
    size_t items;    /**< vectors on each carrier */
    size_t carriers; /**< 0 means 1 */
    size_t hold;     /**< 0 means all items */
    bool flat;       /**< all carriers share a matrix */

    const sbstack_complex* samples;         /**< [item][carrier][slot][rx]; set this or antennas */
    const sbstack_complex* const* antennas; /**< [rx], each [item][slot][carrier] */

    const sbstack_complex* channels; /**< [set][carrier][rx][tx] */

    /** E|w|^2 on one antenna. Set at most one of this and noise_cov. Exact hard decisions without
     * tx_evm need neither. */
    const double* noise_var;
    const sbstack_complex* noise_cov; /**< E[w w^H], [rx][rx] */
    bool noise_per_channel;           /**< one for each matrix in `channels`, not one for all */

    const double* tx_evm; /**< replaces the option of that name for this batch */
    const float* prior;   /**< a-priori LLRs, [item][carrier][bit]; the output is then extrinsic */

    /** Polled on the calling thread during long searches. True ends the call as cancelled. */
    bool (*cancelled)(void* context);
    void* context; /**< passed to the caller's functions */

    /** Optional output, [item][carrier]: 1 for each vector whose search max_nodes or node_budget
     * cut short, else 0. Such a vector's answer comes from a fixed-cost detector. */
    uint8_t* truncated;

    void* reserved[3]; /**< zero; later versions take their fields from here */
} sbstack_batch;

/** Totals since creation or the last reset. */
typedef struct sbstack_stats {
    uint64_t vectors;         /**< of the calls that succeeded */
    uint64_t nodes;           /**< of the search tree, visited */
    uint64_t truncated;       /**< vectors whose search ran out of nodes */
    uint64_t erased;          /**< vectors with a non-finite sample, channel or prior */
    uint64_t multiplications; /**< counted by all but "auto", "layered" and "ep" */
    uint64_t factorisations;  /**< channel matrices prepared */
    uint64_t reserved[6];     /**< zero; later versions take their fields from here */
} sbstack_stats;

/**
 * Makes a detector.
 *
 * @param[out] detector The new detector, or NULL on failure.
 * @param n_tx Transmit antennas, from 1 to SBSTACK_MAX_STREAMS.
 * @param n_rx Receive antennas, from 1 to SBSTACK_MAX_ANTENNAS.
 * @param constellations One for all symbols, or one for each. They are copied.
 * @param n_constellations How many there are.
 * @param options Copied. NULL gives the defaults.
 * @param error Gets the cause of a failure. May be NULL.
 */
SBSTACK_API sbstack_status sbstack_detector_create(sbstack_detector** detector, int n_tx, int n_rx,
                                                   const sbstack_constellation* constellations,
                                                   size_t n_constellations,
                                                   const sbstack_options* options,
                                                   sbstack_error* error);

/**
 * Frees a detector.
 *
 * @param detector May be NULL.
 */
SBSTACK_API void sbstack_detector_destroy(sbstack_detector* detector);

/**
 * What one vector holds.
 *
 * @param detector The detector.
 */
SBSTACK_API sbstack_shape sbstack_detector_shape(const sbstack_detector* detector);

/**
 * The totals since creation or the last reset.
 *
 * @param detector The detector.
 */
SBSTACK_API sbstack_stats sbstack_detector_stats(const sbstack_detector* detector);

/**
 * Sets the totals to zero.
 *
 * @param detector The detector.
 */
SBSTACK_API void sbstack_detector_reset_stats(sbstack_detector* detector);

/**
 * The instruction set in use: "generic", "avx2", "avx512" or "neon".
 *
 * @param detector The detector.
 */
SBSTACK_API const char* sbstack_detector_simd(const sbstack_detector* detector);

/**
 * The likeliest point of each vector, as bits. An erasure is all zeros.
 *
 * @param detector The detector.
 * @param batch The received vectors and their channels.
 * @param[out] bits [vector][bit], one bit to a byte.
 * @param error Gets the cause of a failure. May be NULL.
 */
SBSTACK_API sbstack_status sbstack_detect_bits(sbstack_detector* detector,
                                               const sbstack_batch* batch, uint8_t* bits,
                                               sbstack_error* error);

/**
 * The likeliest point of each vector, as labels. An erasure is all zeros.
 *
 * @param detector The detector.
 * @param batch The received vectors and their channels.
 * @param[out] labels [vector][symbol], each an index into its constellation.
 * @param error Gets the cause of a failure. May be NULL.
 */
SBSTACK_API sbstack_status sbstack_detect_labels(sbstack_detector* detector,
                                                 const sbstack_batch* batch, uint16_t* labels,
                                                 sbstack_error* error);

/**
 * The likeliest point of each vector, as constellation points. An erasure is all zeros.
 *
 * @param detector The detector.
 * @param batch The received vectors and their channels.
 * @param[out] symbols [vector][symbol].
 * @param error Gets the cause of a failure. May be NULL.
 */
SBSTACK_API sbstack_status sbstack_detect_symbols(sbstack_detector* detector,
                                                  const sbstack_batch* batch,
                                                  sbstack_complex* symbols, sbstack_error* error);

/**
 * ln P(1)/P(0) of each bit, clipped to llr_clip and then multiplied by llr_scale.
 *
 * @param detector The detector.
 * @param batch The received vectors and their channels.
 * @param[out] llrs [vector][bit]. Must not overlap batch->prior.
 * @param error Gets the cause of a failure. May be NULL.
 */
SBSTACK_API sbstack_status sbstack_detect_llrs(sbstack_detector* detector,
                                               const sbstack_batch* batch, float* llrs,
                                               sbstack_error* error);

/**
 * The LLRs of sbstack_detect_llrs(), rounded to nearest and saturated at +-127.
 *
 * @param detector The detector.
 * @param batch The received vectors and their channels.
 * @param[out] llrs [vector][bit]. Must not overlap batch->prior.
 * @param error Gets the cause of a failure. May be NULL.
 */
SBSTACK_API sbstack_status sbstack_detect_llrs_int8(sbstack_detector* detector,
                                                    const sbstack_batch* batch, int8_t* llrs,
                                                    sbstack_error* error);

/**
 * The cheapest points of each vector, cheapest first. A cost is |y - H x|^2 / noise_var.
 *
 * @param detector The detector.
 * @param batch The received vectors and their channels.
 * @param size Points to list, from 1 to SBSTACK_MAX_LIST.
 * @param[out] bits [vector][size][bit].
 * @param[out] costs [vector][size]. Entries that a stop rule left empty cost infinity.
 * @param error Gets the cause of a failure. May be NULL.
 */
SBSTACK_API sbstack_status sbstack_detect_candidates(sbstack_detector* detector,
                                                     const sbstack_batch* batch, size_t size,
                                                     uint8_t* bits, float* costs,
                                                     sbstack_error* error);

#endif
