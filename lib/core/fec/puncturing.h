/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Which of the encoder's bits are sent. */
#ifndef SBS_FEC_PUNCTURING_H
#define SBS_FEC_PUNCTURING_H

#include "simd/isa.h"

#include <sbstack/fec.h>

typedef struct {
    int period;
    /* How many are sent before each bit, for one period and a vector beyond it. */
    uint32_t rank[SBSTACK_MAX_PUNCTURE + SBS_MAX_LANES + 1];
} sbs_puncturing;

static inline bool sbs_is_sent(const sbs_puncturing* p, int phase)
{
    return p->rank[phase + 1] > p->rank[phase];
}

/* How many of the encoder's first `count` bits are sent. */
static inline size_t sbs_sent_before(const sbs_puncturing* p, size_t count)
{
    return count / p->period * p->rank[p->period] + p->rank[count % p->period];
}

/* Fills `count` LLRs from those that were sent, with 0 in the gaps and after the last. */
typedef struct {
    void (*run)(const sbs_puncturing* puncturing, float* all, size_t count, const float* sent,
                size_t n_sent);
} sbs_depuncture_kernel;

SBS_DECLARE(const sbs_depuncture_kernel, sbs_depuncture);

#endif
