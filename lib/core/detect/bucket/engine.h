/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Takes a chunk through one plan: QR, Babai points, searches and output. */
#ifndef SBS_DETECT_BUCKET_ENGINE_H
#define SBS_DETECT_BUCKET_ENGINE_H

#include "detect/backend.h"
#include "detect/lanes/plan.h"

typedef struct sbs_engine sbs_engine;

/* NULL when out of memory. */
sbs_engine* sbs_engine_create(const sbs_link* link, const sbs_settings* settings,
                              sbs_plan_kind kind);
void sbs_engine_destroy(sbs_engine* engine);
sbstack_status sbs_engine_run(sbs_engine* engine, const sbs_chunk* chunk, sbstack_error* error);

#endif
