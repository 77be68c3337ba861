/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef SBS_FEC_CONV_H
#define SBS_FEC_CONV_H

#include "fec/puncturing.h"
#include "fec/trellis.h"

#include <sbstack/fec.h>

/* Memory that only grows, aligned for any vector. */
typedef struct {
    void* data;
    size_t bytes;
} sbs_workspace;

struct sbstack_conv {
    int memory; /* K - 1; the trellis may have more */
    bool terminated;
    sbs_trellis trellis;
    const sbs_viterbi_kernel* viterbi;
    const sbs_viterbi16_kernel* viterbi16;
    const sbs_bcjr_kernel* bcjr;
    const sbs_depuncture_kernel* depuncture;
    sbs_puncturing puncturing;

    int llr_bits;
    double llr_range;

    sbs_workspace llrs, paths;
};

/* sbstack_conv_bcjr(), which may also return SBSTACK_CANCELLED. */
sbstack_status sbs_conv_bcjr(sbstack_conv* code, const float* llrs, size_t frame_bits,
                             float* posterior, float* extrinsic, sbs_cancel cancel,
                             sbstack_error* error);

sbstack_status sbs_check_frame_bits(size_t frame_bits, sbstack_error* error);

#endif
