/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The checked arguments and options of sbstack_wifi_receiver. docs/wifi.md says what each means. */
#ifndef SBS_WIFI_RECEIVE_SETTINGS_H
#define SBS_WIFI_RECEIVE_SETTINGS_H

#include <sbstack/wifi_receiver.h>

typedef struct {
    int n_rx;
    int channels;                /* of 20 MHz at the standard's clock, in the receiver's band */
    double samp_rate, bandwidth; /* Hz */

    int threads, max_streams;
    int primary; /* a channel from the lowest, or -1 for any */
    int keep_failed, live, mmse;
    double effort;
    double max_delay; /* seconds */
    double centre;    /* Hz */
} sbs_receiver_settings;

sbstack_status sbs_read_receiver_settings(sbs_receiver_settings* settings, int n_rx,
                                          double samp_rate, double bandwidth,
                                          const sbstack_wifi_receiver_option* options, size_t count,
                                          sbstack_error* error);

#endif
