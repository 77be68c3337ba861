/* SPDX-License-Identifier: GPL-3.0-or-later */
/* One path's workers, and the sharing of a job among them. */
#ifndef SBS_DETECT_WORKERS_H
#define SBS_DETECT_WORKERS_H

#include "base/pool.h"
#include "detect/backend.h"

typedef struct sbs_crew sbs_crew;

/* Makes a worker for each of settings->threads. */
sbstack_status sbs_crew_create(sbs_crew** created, const sbs_path* path, const sbs_link* link,
                               const sbs_settings* settings, sbstack_error* error);
void sbs_crew_destroy(sbs_crew* crew);

/* Runs the job within `allowance` nodes a vector and adds to the stats. pool may be NULL. */
sbstack_status sbs_crew_run(sbs_crew* crew, sbs_pool* pool, const sbs_job* job, double allowance,
                            sbstack_stats* stats, sbstack_error* error);

#endif
