/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "sync/history.h"

#include <stdlib.h>
#include <string.h>

bool sbs_history_open(sbs_history* history, int n_rx, size_t capacity, size_t kept, size_t padding)
{
    *history = (sbs_history){
        .n_rx = n_rx,
        .capacity = capacity,
        .kept = kept,
        .padding = padding,
        .first = -(int64_t)kept,
        .samples = calloc(capacity + padding, n_rx * sizeof *history->samples),
    };
    return history->samples != NULL;
}

void sbs_history_pad(sbs_history* history)
{
    for (int rx = 0; rx < history->n_rx; rx++)
        memset(sbs_at(history, rx, history->end), 0, history->padding * sizeof *history->samples);
}
