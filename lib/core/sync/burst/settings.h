/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The checked options of a burst synchroniser. docs/burst-sync.md says what each one means. */
#ifndef SBS_SYNC_BURST_SETTINGS_H
#define SBS_SYNC_BURST_SETTINGS_H

#include <sbstack/burst_sync.h>

typedef struct {
    int fft_len; /* 0 for a single carrier */
    int cp_len;
    int samples_per_symbol;
    int skip; /* values of the preamble, as the caller gave it */
    int burst_items, max_items;
    int use_repetition;
    double rolloff;
    double max_frequency_offset; /* cycles a sample */
    double clock_ppm;
} sbs_burst_settings;

/* `length` is that of the preamble, on which some defaults and limits depend. */
sbstack_status sbs_read_burst_options(sbs_burst_settings* settings,
                                      const sbstack_burst_option* options, size_t count, int length,
                                      sbstack_error* error);

#endif
