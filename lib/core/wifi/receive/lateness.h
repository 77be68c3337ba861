/* SPDX-License-Identifier: GPL-3.0-or-later */
/* How far a live receiver is behind its radio, as in any queue: the time spent on the samples adds
 * to it, and their own duration takes from it. Unlike a comparison of clocks, this recovers after
 * samples that were lost without a word. */
#ifndef SBS_WIFI_RECEIVE_LATENESS_H
#define SBS_WIFI_RECEIVE_LATENESS_H

#include <math.h>
#include <stdbool.h>
#include <time.h>

typedef struct {
    double seconds, limit;
    int shed_in_a_row;
} sbs_lateness;

typedef enum { SBS_SHED_NOTHING, SBS_SHED_RETRIES, SBS_SHED_ALL } sbs_shedding;

static inline double sbs_now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

/* Far past the limit the radio has dropped samples, and the time that they took is not owed. */
static inline void sbs_add_lateness(sbs_lateness* late, double seconds)
{
    late->seconds = fmin(fmax(late->seconds + seconds, 0), 2 * late->limit);
}

/* For the next packet. Some are decoded even where the search alone cannot keep up. */
static inline sbs_shedding sbs_choose_shedding(sbs_lateness* late)
{
    enum { MOST_IN_A_ROW = 31 };
    if (late->seconds > late->limit && late->shed_in_a_row++ < MOST_IN_A_ROW)
        return SBS_SHED_ALL;
    late->shed_in_a_row = 0;
    return late->seconds > late->limit / 2 ? SBS_SHED_RETRIES : SBS_SHED_NOTHING;
}

#endif
