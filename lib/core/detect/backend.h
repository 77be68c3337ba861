/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A backend detects a chunk of vectors. Each thread has a state of its own. */
#ifndef SBS_DETECT_BACKEND_H
#define SBS_DETECT_BACKEND_H

#include "base/options.h"
#include "detect/job.h"
#include "simd/isa.h"

/* The LLR magnitude where a list holds only the best point: enough to carry the sign. */
#define SBS_UNPROVED_LLR 1e-3f

typedef struct {
    /* The link and the settings outlive the state. Refuses settings that do not suit the link. */
    sbstack_status (*create)(void** state, const sbs_link* link, const sbs_settings* settings,
                             sbstack_error* error);
    sbstack_status (*run)(void* state, const sbs_chunk* chunk, sbstack_error* error);
    void (*destroy)(void* state); /* accepts NULL */
} sbs_backend;

/* One vector at a time in double precision: the sequential stack and the baselines. */
extern const sbs_backend sbs_scalar_backend;

/* Many vectors at a time: the bucketed stack. */
SBS_DECLARE(const sbs_backend, sbs_vector_backend);

/* Those two searches, with a fallback for the vectors that they cut short. */
extern const sbs_backend sbs_limited_scalar_backend, sbs_limited_vector_backend;

/* Many vectors at a time and no search: layered detection, EP, MMSE and MMSE decision feedback. */
SBS_DECLARE(const sbs_backend, sbs_fixed_backend);

#endif
