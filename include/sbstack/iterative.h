/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Iterative detection and decoding: the detector and a BCJR decoder trade extrinsic LLRs. */
#ifndef SBSTACK_ITERATIVE_H
#define SBSTACK_ITERATIVE_H

#include <sbstack/detector.h>
#include <sbstack/fec.h>

enum { SBSTACK_MAX_ITERATIONS = 64 };

/* How a frame was sent. Start from a zeroed struct.
 *
 * Its coded bits, followed by padding of any value, fill the vectors of one batch. */
typedef struct sbstack_coded_frame {
    size_t frame_bits;
    /* A permutation: bit i on the air is coded bit interleaver[i]. It repeats over the batch, so
     * its size divides the batch's bits. NULL for none. */
    const int* interleaver;
    size_t interleaver_size;

    void* reserved[4];
} sbstack_coded_frame;

/* Whether such a frame can travel in vectors that hold sent_bits. sbstack_iterate checks this too.
 */
SBSTACK_API sbstack_status sbstack_coded_frame_check(const sbstack_coded_frame* frame,
                                                     const sbstack_conv* code, size_t sent_bits,
                                                     sbstack_error* error);

/* Detects and decodes one frame `iterations` times; 1 is a receiver without feedback.
 * Writes the decisions of every pass, [iteration][frame_bits]. The batch's prior is not used. */
SBSTACK_API sbstack_status sbstack_iterate(sbstack_detector* detector, sbstack_conv* code,
                                           const sbstack_batch* batch,
                                           const sbstack_coded_frame* frame, int iterations,
                                           uint8_t* bits, sbstack_error* error);

#endif
