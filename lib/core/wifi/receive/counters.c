/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "wifi/receive/counters.h"

#include <sbstack/wifi_receiver.h>

#include <string.h>

static const char* const names[SBS_COUNTERS] = {
    [SBS_SAMPLES] = "samples",
    [SBS_PREAMBLES] = "preambles",
    [SBS_BAD_HEADERS] = "bad_headers",
    [SBS_BAD_L_SIG] = "bad_l_sig",
    [SBS_BAD_HT_SIG] = "bad_ht_sig",
    [SBS_BAD_VHT_SIG] = "bad_vht_sig",
    [SBS_BAD_LENGTH] = "bad_length",
    [SBS_BAD_FORMAT] = "bad_format",
    [SBS_CUT_HEADERS] = "cut_headers",
    [SBS_SKIPPED] = "skipped",
    [SBS_SKIPPED_WIDER] = "skipped_wider",
    [SBS_SKIPPED_OFF_PRIMARY] = "skipped_off_primary",
    [SBS_SKIPPED_STREAMS] = "skipped_streams",
    [SBS_SKIPPED_NO_DATA] = "skipped_no_data",
    [SBS_SKIPPED_GREENFIELD] = "skipped_greenfield",
    [SBS_SKIPPED_MCS] = "skipped_mcs",
    [SBS_SKIPPED_MULTI_USER] = "skipped_multi_user",
    [SBS_SKIPPED_HE] = "skipped_he",
    [SBS_PACKETS] = "packets",
    [SBS_LEGACY_PACKETS] = "legacy_packets",
    [SBS_HT_PACKETS] = "ht_packets",
    [SBS_VHT_PACKETS] = "vht_packets",
    [SBS_WHOLE_PACKETS] = "whole_packets",
    [SBS_WHOLE_LINEAR] = "whole_linear",
    [SBS_WHOLE_JOINT] = "whole_joint",
    [SBS_WHOLE_REFINED] = "whole_refined",
    [SBS_WHOLE_EXACT] = "whole_exact",
    [SBS_WHOLE_ITERATED] = "whole_iterated",
    [SBS_DAMAGED_PACKETS] = "damaged_packets",
    [SBS_TOO_WEAK] = "too_weak",
    [SBS_INTERRUPTED] = "interrupted",
    [SBS_SHED_PACKETS] = "shed_packets",
    [SBS_CANCELLED_PACKETS] = "cancelled_packets",
    [SBS_OUT_OF_MEMORY] = "out_of_memory",
    [SBS_FRAMES] = "frames",
    [SBS_FAILED_FRAMES] = "failed_frames",
    [SBS_OUT_OF_EFFORT] = "out_of_effort",
    [SBS_SHED_EFFORT] = "shed_effort",
};

const char* sbstack_wifi_receiver_counter_name(size_t index)
{
    return index < SBS_COUNTERS ? names[index] : NULL;
}

/* Where the parts of a total end. Any other counter is its own only part. */
static int end_of(int counter)
{
    switch (counter) {
    case SBS_BAD_HEADERS:
        return SBS_SKIPPED;
    case SBS_SKIPPED:
        return SBS_PACKETS;
    case SBS_PREAMBLES:
    case SBS_PACKETS:
        return SBS_WHOLE_PACKETS;
    case SBS_WHOLE_PACKETS:
        return SBS_DAMAGED_PACKETS;
    default:
        return counter + 1;
    }
}

uint64_t sbs_read_counter(const uint64_t* counts, const char* name)
{
    uint64_t sum = 0;
    for (int counter = 0; name && counter < SBS_COUNTERS; counter++)
        if (strcmp(names[counter], name) == 0)
            for (int part = counter; part < end_of(counter); part++)
                sum += counts[part];
    return sum;
}
