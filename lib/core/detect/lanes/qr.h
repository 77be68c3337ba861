/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A sorted QR factorisation with one channel in each lane. plan.h says what it yields. */
#ifndef SBS_DETECT_LANES_QR_H
#define SBS_DETECT_LANES_QR_H

#include "detect/lanes/equivalent.h"

typedef struct {
    const sbs_plan* plan;
    sbs_equivalent channel;
    vc* columns;
} sbs_factoriser;

bool sbs_factoriser_init(sbs_factoriser* f, const sbs_plan* plan); /* free it either way */
void sbs_factoriser_free(sbs_factoriser* f);

/* An sbs_factor_source for a factoriser. Writes `qr` for the job's channels from `first` on. A
 * channel that cannot be used gets a NaN offset, which erases its vectors. */
void sbs_factorise(void* factoriser, const sbs_job* job, size_t first, int count, vf* qr);

#endif
