/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The receiver's totals. docs/wifi.md says what each one counts. */
#ifndef SBS_WIFI_RECEIVE_COUNTERS_H
#define SBS_WIFI_RECEIVE_COUNTERS_H

#include <stdint.h>

/* A group's total comes before its parts, and is summed when it is read. */
typedef enum {
    SBS_SAMPLES,
    SBS_PREAMBLES, /* the sum of the next three groups */

    SBS_BAD_HEADERS,
    SBS_BAD_L_SIG,
    SBS_BAD_HT_SIG,
    SBS_BAD_VHT_SIG,
    SBS_BAD_LENGTH,
    SBS_BAD_FORMAT,
    SBS_CUT_HEADERS,

    SBS_SKIPPED,
    SBS_SKIPPED_WIDER,
    SBS_SKIPPED_OFF_PRIMARY,
    SBS_SKIPPED_STREAMS,
    SBS_SKIPPED_NO_DATA,
    SBS_SKIPPED_GREENFIELD,
    SBS_SKIPPED_MCS,
    SBS_SKIPPED_MULTI_USER,
    SBS_SKIPPED_HE,

    SBS_PACKETS,
    SBS_LEGACY_PACKETS, /* in the order of sbstack_wifi_phy */
    SBS_HT_PACKETS,
    SBS_VHT_PACKETS,

    /* Each packet ends in one of these. */
    SBS_WHOLE_PACKETS,
    SBS_WHOLE_LINEAR, /* in the order of sbs_rung */
    SBS_WHOLE_JOINT,
    SBS_WHOLE_REFINED,
    SBS_WHOLE_EXACT,
    SBS_WHOLE_ITERATED,
    SBS_DAMAGED_PACKETS,
    SBS_TOO_WEAK,
    SBS_INTERRUPTED,
    SBS_SHED_PACKETS,
    SBS_CANCELLED_PACKETS,
    SBS_OUT_OF_MEMORY,

    SBS_FRAMES,
    SBS_FAILED_FRAMES,
    SBS_OUT_OF_EFFORT,
    SBS_SHED_EFFORT,
    SBS_COUNTERS
} sbs_counter;

/* 0 for a name that is not listed. */
uint64_t sbs_read_counter(const uint64_t* counts, const char* name);

#endif
