/* SPDX-License-Identifier: GPL-3.0-or-later */
/* From the caller's samples and priors to a register of problems. */
#ifndef SBS_VECTOR_INPUT_H
#define SBS_VECTOR_INPUT_H

#include "job.h"
#include "search/vector/problem.h"

typedef struct {
    const sbs_plan* plan;
    vc* samples;                /* [row] */
    sbstack_complex* codewords; /* LANES vectors, gathered from the antennas */
    vf* given_prior;            /* [output bit] */
    vf* prior;                  /* [place] */
} sbs_input;

#define sbs_input_init SBS_KERNEL(sbs_input_init)
#define sbs_input_free SBS_KERNEL(sbs_input_free)
#define sbs_input_read SBS_KERNEL(sbs_input_read)
#define sbs_input_targets SBS_KERNEL(sbs_input_targets)
#define sbs_input_outside SBS_KERNEL(sbs_input_outside)
#define sbs_input_priors SBS_KERNEL(sbs_input_priors)

bool sbs_input_init(sbs_input* in, const sbs_plan* plan); /* free it either way */
void sbs_input_free(sbs_input* in);

void sbs_input_read(sbs_input* in, const sbs_job* job, size_t first, int count);

/* These two return the lanes whose input is finite. The others get harmless numbers. */
vm sbs_input_targets(const sbs_input* in, const vf* frame, vc* target);
vm sbs_input_priors(sbs_input* in, const sbs_job* job, size_t first, int count, const vf* frame);

/* The cost that all leaves share, if the frame has rows for it. */
vf sbs_input_outside(const sbs_input* in, const vf* frame);

#endif
