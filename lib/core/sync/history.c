/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "sync/history.h"

#include "base/workspace.h"

#include <string.h>

bool sbs_history_open(sbs_history* history, int n_rx, size_t capacity, size_t kept, size_t padding)
{
    const size_t bytes = n_rx * (capacity + padding) * sizeof *history->samples;
    sbs_workspace aligned = { 0 };
    *history = (sbs_history){
        .n_rx = n_rx,
        .capacity = capacity,
        .kept = kept,
        .padding = padding,
        .first = -(int64_t)kept,
        .samples = sbs_reserve(&aligned, bytes) ? memset(aligned.data, 0, bytes) : NULL,
    };
    return history->samples != NULL;
}

void sbs_history_pad(sbs_history* history)
{
    for (int rx = 0; rx < history->n_rx; rx++)
        memset(sbs_at(history, rx, history->end), 0, history->padding * sizeof *history->samples);
}

void sbs_history_clear(sbs_history* h)
{
    h->first = -(int64_t)h->kept;
    h->end = 0;
    for (int rx = 0; rx < h->n_rx; rx++)
        memset(sbs_at(h, rx, h->first), 0, h->kept * sizeof *h->samples);
}

size_t sbs_history_make_room(sbs_history* h)
{
    if ((size_t)(h->end - h->first) == h->capacity) {
        const int64_t oldest = h->end - (int64_t)h->kept;
        for (int rx = 0; rx < h->n_rx; rx++)
            memmove(sbs_at(h, rx, h->first), sbs_at(h, rx, oldest), h->kept * sizeof *h->samples);
        h->first = oldest;
    }
    return h->capacity - (size_t)(h->end - h->first);
}

void sbs_history_write_zeros(sbs_history* h, size_t size)
{
    const size_t room = sbs_history_make_room(h);
    size = size < room ? size : room;
    for (int rx = 0; rx < h->n_rx; rx++)
        memset(sbs_at(h, rx, h->end), 0, size * sizeof *h->samples);
    h->end += (int64_t)size;
}
