/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "fec/puncturing.h"
#include "simd/vector.h"

/* One vector of the encoder's bits, from this phase of the pattern on. */
INLINE vf spread(const sbs_puncturing* p, int phase, const float* sent)
{
    vu place;
    memcpy(&place, p->rank + phase, sizeof place);
    vu next;
    memcpy(&next, p->rank + phase + 1, sizeof next);
    return v_select(u_equal(place, next), v_all(0),
                    v_permute(v_load(sent), place - p->rank[phase]));
}

static void run(const sbs_puncturing* p, float* all, size_t count, const float* sent, size_t n_sent)
{
    const int stride = LANES % p->period;
    size_t written = 0, read = 0;
    int phase = 0;
    for (; written + LANES <= count && read + LANES <= n_sent; written += LANES) {
        v_store(all + written, spread(p, phase, sent + read));
        read += p->rank[phase + LANES] - p->rank[phase];
        phase += phase + stride < p->period ? stride : stride - p->period;
    }
    for (; written < count; written++) {
        all[written] = sbs_is_sent(p, phase) && read < n_sent ? sent[read++] : 0;
        phase = phase + 1 < p->period ? phase + 1 : 0;
    }
}

const sbs_depuncture_kernel SBS_KERNEL(sbs_depuncture) = { run };
