/* SPDX-License-Identifier: GPL-3.0-or-later */
/* MIMO detection for y = H x + w. One detector serves one caller at a time. */
#ifndef SBSTACK_DETECTOR_H
#define SBSTACK_DETECTOR_H

#include <sbstack/options.h>

typedef struct sbstack_detector sbstack_detector;

/* What one vector holds. Without a space-time code, slots is 1 and symbols is n_tx. */
typedef struct sbstack_shape {
    int slots;   /* channel uses */
    int symbols; /* constellation points */
    int bits;
} sbstack_shape;

/* Received vectors and their channels. Start from a zeroed struct.
 *
 * Vectors are ordered [item][carrier]. The first `hold` items use the first set of channels, the
 * next `hold` the second, and so on. A set has one matrix for each carrier, or just one if `flat`.
 * A channel is factored once however many vectors share it, also from one call to the next. */
typedef struct sbstack_batch {
    size_t items;
    size_t carriers; /* 0 means 1 */
    size_t hold;     /* 0 means all items */
    bool flat;

    /* Set one of the two. */
    const sbstack_complex* samples;         /* [item][carrier][slot][rx] */
    const sbstack_complex* const* antennas; /* [rx], each [item][slot][carrier] */

    const sbstack_complex* channels; /* [set][carrier][rx][tx] */

    /* Set at most one of the two. Exact hard decisions without tx_evm need neither. */
    const double* noise_var;          /* E|w|^2 on one antenna */
    const sbstack_complex* noise_cov; /* E[w w^H], [rx][rx] */
    bool noise_per_channel;           /* one for each matrix in `channels`, not one for all */

    const double* tx_evm; /* replaces the option of that name for this batch */
    const float* prior;   /* a-priori LLRs, [item][carrier][bit]; the output is then extrinsic */

    /* Polled on the calling thread during long searches. True ends the call as cancelled. */
    bool (*cancelled)(void* context);
    void* context;

    void* reserved[4];
} sbstack_batch;

/* Totals since creation or the last reset. */
typedef struct sbstack_stats {
    uint64_t vectors;
    uint64_t nodes;
    uint64_t truncated;       /* vectors whose search ran out of nodes */
    uint64_t erased;          /* vectors with a non-finite sample, channel or prior */
    uint64_t multiplications; /* counted by every algorithm but "auto" */
    uint64_t factorisations;  /* channel matrices prepared */
    uint64_t reserved[6];
} sbstack_stats;

/* Takes one constellation for all symbols, or one for each. options may be NULL. */
SBSTACK_API sbstack_status sbstack_detector_create(sbstack_detector** detector, int n_tx, int n_rx,
                                                   const sbstack_constellation* constellations,
                                                   size_t n_constellations,
                                                   const sbstack_options* options,
                                                   sbstack_error* error);
SBSTACK_API void sbstack_detector_destroy(sbstack_detector* detector);

SBSTACK_API sbstack_shape sbstack_detector_shape(const sbstack_detector* detector);
SBSTACK_API sbstack_stats sbstack_detector_stats(const sbstack_detector* detector);
SBSTACK_API void sbstack_detector_reset_stats(sbstack_detector* detector);
/* The instruction set in use: "generic", "avx2", "avx512" or "neon". */
SBSTACK_API const char* sbstack_detector_simd(const sbstack_detector* detector);

/* Hard decisions: [vector][bit], one bit to a byte, or [vector][symbol]. An erasure is all zeros.
 */
SBSTACK_API sbstack_status sbstack_detect_bits(sbstack_detector* detector,
                                               const sbstack_batch* batch, uint8_t* bits,
                                               sbstack_error* error);
SBSTACK_API sbstack_status sbstack_detect_labels(sbstack_detector* detector,
                                                 const sbstack_batch* batch, uint16_t* labels,
                                                 sbstack_error* error);
SBSTACK_API sbstack_status sbstack_detect_symbols(sbstack_detector* detector,
                                                  const sbstack_batch* batch,
                                                  sbstack_complex* symbols, sbstack_error* error);

/* ln P(1)/P(0), [vector][bit], clipped to llr_clip and then multiplied by llr_scale.
 * The int8 form rounds to nearest and saturates at +-127. llrs must not overlap batch->prior. */
SBSTACK_API sbstack_status sbstack_detect_llrs(sbstack_detector* detector,
                                               const sbstack_batch* batch, float* llrs,
                                               sbstack_error* error);
SBSTACK_API sbstack_status sbstack_detect_llrs_int8(sbstack_detector* detector,
                                                    const sbstack_batch* batch, int8_t* llrs,
                                                    sbstack_error* error);

/* The `size` cheapest points, cheapest first: bits [vector][size][bit] and costs [vector][size].
 * A cost is |y - H x|^2 / noise_var. Places that a stop rule left empty cost infinity. */
SBSTACK_API sbstack_status sbstack_detect_candidates(sbstack_detector* detector,
                                                     const sbstack_batch* batch, size_t size,
                                                     uint8_t* bits, float* costs,
                                                     sbstack_error* error);

#endif
