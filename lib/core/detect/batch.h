/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef SBS_DETECT_BATCH_H
#define SBS_DETECT_BATCH_H

#include "detect/job.h"

/* Checks the caller's batch against the job's link and output, and copies it into the job with
 * its defaults filled in. */
sbstack_status sbs_batch_accept(sbs_job* job, const sbstack_batch* given,
                                const sbs_settings* settings, sbstack_error* error);

#endif
