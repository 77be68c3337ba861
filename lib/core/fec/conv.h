/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef SBS_FEC_CONV_H
#define SBS_FEC_CONV_H

#include "base/workspace.h"
#include "fec/puncturing.h"
#include "fec/trellis.h"

#include <sbstack/fec.h>

struct sbstack_conv {
    int memory; /* K - 1; the trellis may have more */
    sbstack_conv_mode mode;
    unsigned inverted; /* bit j for polynomial j */
    sbs_trellis trellis;
    const sbs_viterbi_kernel* viterbi;
    const sbs_viterbi16_kernel* viterbi16;
    const sbs_tail_biting_kernel* tail_biting;
    const sbs_bcjr_kernel* bcjr;
    const sbs_bcjr16_kernel* bcjr16;
    const sbs_depuncture_kernel* depuncture;
    sbs_puncturing puncturing;

    int llr_bits;
    double llr_range;
    sbs_cancel cancel;

    sbs_workspace llrs, paths, decoded;
};

/* Wi-Fi's puncturing of a code of rate 1/2. The rate n / (n + 1) takes the first 2 n entries. */
extern const int sbs_standard_puncture[10];

/* sbstack_conv_bcjr(), which may also return SBSTACK_CANCELLED. */
sbstack_status sbs_conv_bcjr(sbstack_conv* code, const float* llrs, size_t frame_bits,
                             float* posterior, float* extrinsic, sbs_cancel cancel,
                             sbstack_error* error);

/* Decides the bits, and replaces the LLRs with extrinsic ones, as sbstack_conv_bcjr() nearly would
 * and many times faster. The code must suit sbs_bcjr16_kernel, and be neither tail-biting nor
 * inverted. It can fail only for lack of memory. */
sbstack_status sbs_conv_quick_bcjr(sbstack_conv* code, float* llrs, size_t frame_bits,
                                   uint8_t* bits);

sbstack_status sbs_check_frame_bits(size_t frame_bits, sbstack_error* error);

/* The steps after which the best paths into all states have almost surely merged. */
size_t sbs_traceback_depth(const sbstack_conv* code);

typedef struct {
    unsigned inputs; /* the newest on top, as the trellis indexes its labels */
    int phase;       /* in the puncturing pattern */
} sbs_encoder;

/* Returns how many coded bits it wrote. */
size_t sbs_encode(const sbstack_conv* code, sbs_encoder* encoder, const uint8_t* bits, size_t count,
                  uint8_t* coded);

/* A window is a piece of a stream that starts with the puncturing pattern, and is decoded as a
 * truncated frame. The code must be in that mode. */
bool sbs_reserve_window(sbstack_conv* code, size_t bits); /* false: no memory */
/* Returns the window's bits, which are valid until the code's next use. */
const uint8_t* sbs_decode_window(sbstack_conv* code, const float* llrs, size_t bits,
                                 bool from_state_zero);

#endif
