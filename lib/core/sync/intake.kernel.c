/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The way of the samples into the history. */
#include "sync/history.h"

#include <math.h>
#include <string.h>

static void copy_finite(float* restrict to, const float* from, size_t size)
{
    for (size_t i = 0; i < size; i++)
        to[i] = fabsf(from[i]) < 1e17F ? from[i] : 0;
}

size_t sbs_history_write(sbs_history* h, const sbstack_complex* const* antennas, size_t first,
                         size_t size)
{
    if ((size_t)(h->end - h->first) == h->capacity) {
        const int64_t oldest = h->end - (int64_t)h->kept;
        for (int rx = 0; rx < h->n_rx; rx++)
            memmove(sbs_at(h, rx, h->first), sbs_at(h, rx, oldest), h->kept * sizeof *h->samples);
        h->first = oldest;
    }
    const size_t room = h->capacity - (size_t)(h->end - h->first);
    size = size < room ? size : room;
    for (int rx = 0; rx < h->n_rx; rx++)
        copy_finite((float*)sbs_at(h, rx, h->end), (const float*)(antennas[rx] + first), 2 * size);
    h->end += (int64_t)size;
    return size;
}
