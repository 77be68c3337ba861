/* SPDX-License-Identifier: GPL-3.0-or-later */
/* One backend's workers, and the sharing of a job among them. */
#ifndef SBS_DETECT_WORKERS_H
#define SBS_DETECT_WORKERS_H

#include "base/pool.h"
#include "detect/backend.h"

typedef struct sbs_workers sbs_workers;

/* Makes a worker for each of settings->threads. */
sbstack_status sbs_workers_start(sbs_workers** created, const sbs_backend* backend,
                                 const sbs_link* link, const sbs_settings* settings,
                                 sbstack_error* error);
void sbs_workers_destroy(sbs_workers* workers);

/* Runs the job within `allowance` nodes a vector and adds to the stats. pool may be NULL. */
sbstack_status sbs_workers_dispatch(sbs_workers* workers, sbs_pool* pool, const sbs_job* job,
                                    double allowance, sbstack_stats* stats, sbstack_error* error);

#endif
