/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The latest samples of every antenna. A position is the number of samples written before it. */
#ifndef SBS_SYNC_HISTORY_H
#define SBS_SYNC_HISTORY_H

#include <sbstack/common.h>

typedef struct {
    int n_rx;
    size_t capacity;          /* samples held for each antenna */
    size_t kept;              /* of those, when room is made: more than any stage looks back */
    size_t padding;           /* zeros that may be read past the end, after sbs_history_pad() */
    int64_t first, end;       /* the positions that are held; those below 0 hold zeros */
    sbstack_complex* samples; /* [rx][capacity + padding] */
} sbs_history;

/* False when out of memory. Release `samples` with free. */
bool sbs_history_open(sbs_history* history, int n_rx, size_t capacity, size_t kept, size_t padding);
void sbs_history_pad(sbs_history* history);
/* Starts again at position 0. */
void sbs_history_clear(sbs_history* history);
/* The samples that fit after the end. If none would, all but the latest `kept` are dropped. */
size_t sbs_history_make_room(sbs_history* history);
/* Appends up to `size` zeros. */
void sbs_history_write_zeros(sbs_history* history, size_t size);

static inline sbstack_complex* sbs_at(const sbs_history* history, int rx, int64_t position)
{
    return history->samples + rx * (history->capacity + history->padding) +
           (position - history->first);
}

/* A kernel. Takes up to `size` samples from each antennas[rx] + first, and returns how many. Any
 * value so large that a sum of squares would not stay finite becomes 0, and so does NaN. */
size_t sbs_history_write(sbs_history* history, const sbstack_complex* const* antennas, size_t first,
                         size_t size);
/* A kernel. The mean power of a multiple of 8 samples, without their mean. */
double sbs_variance(const sbstack_complex* samples, int count);

#endif
