/* SPDX-License-Identifier: GPL-3.0-or-later */
/* all[i] = sent[rank[i]] where bit i was sent, and 0 elsewhere: one permutation for each vector. */
#include "fec/puncturing.h"
#include "simd/vector.h"

/* Fills a vector at `first` and every `cycle` from there: they all meet the pattern at one phase.
 * Returns the start of the first that does not fit. */
static size_t spread(const sbs_puncturing* p, size_t first, size_t cycle, float* all, size_t count,
                     const float* sent, size_t n_sent)
{
    const vu rank = u_load(p->rank + first % p->period),
             next = u_load(p->rank + first % p->period + 1);
    const vm dropped = u_equal(rank, next);
    const vu source = rank - rank[0];
    const size_t stride = sbs_sent_before(p, cycle);
    size_t written = first, read = sbs_sent_before(p, first);
    for (; written + LANES <= count && read + LANES <= n_sent; written += cycle, read += stride)
        v_store(all + written, v_select(dropped, v_all(0), v_permute(v_load(sent + read), source)));
    return written;
}

static void run(const sbs_puncturing* p, float* all, size_t count, const float* sent, size_t n_sent)
{
    size_t cycle = p->period, written = count;
    while (cycle % LANES)
        cycle *= 2;
    for (size_t first = 0; first < cycle && first < written; first += LANES) {
        const size_t end = spread(p, first, cycle, all, count, sent, n_sent);
        written = end < written ? end : written;
    }

    int phase = (int)(written % p->period);
    for (size_t read = sbs_sent_before(p, written); written < count; written++) {
        all[written] = sbs_is_sent(p, phase) && read < n_sent ? sent[read++] : 0;
        phase = phase + 1 < p->period ? phase + 1 : 0;
    }
}

const sbs_depuncture_kernel SBS_KERNEL(sbs_depuncture) = { run };
