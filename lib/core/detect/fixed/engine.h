/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Takes registers of vectors through a fixed-cost method: their channels' factors, the filter, and
 * the method itself. */
#ifndef SBS_DETECT_FIXED_ENGINE_H
#define SBS_DETECT_FIXED_ENGINE_H

#include "detect/fixed/method.h"
#include "detect/lanes/factor_cache.h"
#include "detect/lanes/input.h"

typedef struct {
    /* The last register's results, as in sbs_register. */
    vf llr[SBS_MAX_BITS];
    vu position[SBS_MAX_SYMBOLS];

    sbs_equivalent channel;
    sbs_wiener wiener;
    sbs_factor_cache cache;
    sbs_input input;
    sbs_plan plan;
    const sbs_method* method;
    void* state; /* the method's */
} sbs_fixed_engine;

/* NULL when out of memory. */
sbs_fixed_engine* sbs_fixed_engine_create(const sbs_link* link, const sbs_settings* settings,
                                          const sbs_method* method);
void sbs_fixed_engine_destroy(sbs_fixed_engine* engine); /* accepts NULL */

/* Detects the register that starts at vector `first` of the chunk that the cache has begun, with
 * its factors from that cache. Returns the lanes whose input was finite. */
vm sbs_fixed_engine_detect(sbs_fixed_engine* engine, int first, const vf* factors);

#endif
