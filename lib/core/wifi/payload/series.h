/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Smooths measurements over a packet's time, with both the past and the future. */
#ifndef SBS_WIFI_PAYLOAD_SERIES_H
#define SBS_WIFI_PAYLOAD_SERIES_H

#include <stddef.h>

typedef struct {
    float* values;        /* [count][size] */
    const float* weights; /* [count]: each row's inverse variance, above 0 */
    int count;            /* at most SBS_MAX_ITEMS */
    size_t size;
} sbs_series;

/* The likeliest series, if its differences of this order, 1 or 2, are white with this variance. */
void sbs_smooth_series(sbs_series series, int order, double variance);

#endif
