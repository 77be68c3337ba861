/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The message is dealt out to the encoders bit by bit. */
#include "wifi/format/channel_code.h"

#include "fec/conv.h"

#include <string.h>

/* The message's bits before the tails: VHT has its padding there, and the others after them. */
static size_t bits_before_tail(const sbs_wifi_plan* plan)
{
    return plan->format.phy == SBSTACK_WIFI_VHT
               ? (size_t)(plan->message_bits - SBS_WIFI_TAIL_BITS * plan->shape.encoders)
               : SBS_WIFI_SERVICE_BITS + 8 * plan->psdu_size;
}

static size_t bits_in_symbols(const sbs_wifi_plan* plan)
{
    return (size_t)plan->symbols * plan->shape.data_bits;
}

static void set_up(sbstack_conv* code, const sbs_wifi_plan* plan, bool terminated)
{
    sbstack_conv_set_puncture(code, sbs_standard_puncture, 2 * (size_t)plan->shape.code_rate, NULL);
    sbstack_conv_set_terminated(code, terminated);
}

void sbs_wifi_bcc_encode(sbstack_conv* code, const sbs_wifi_plan* plan, uint8_t* message,
                         uint8_t* scratch, uint8_t* coded)
{
    const size_t encoders = plan->shape.encoders, count = bits_in_symbols(plan) / encoders;
    uint8_t* share = encoders > 1 ? scratch : message;
    memset(message + bits_before_tail(plan), 0, SBS_WIFI_TAIL_BITS * encoders);
    set_up(code, plan, false);
    for (size_t e = 0; e < encoders; e++, coded += sbs_wifi_coded_bits(plan) / encoders) {
        for (size_t i = 0; encoders > 1 && i < count; i++)
            share[i] = message[i * encoders + e];
        sbstack_conv_encode(code, share, count, coded);
    }
}

sbstack_status sbs_wifi_bcc_decode(sbstack_conv* code, const sbs_wifi_plan* plan, float* llrs,
                                   bool soft, uint8_t* scratch, uint8_t* message, size_t* decoded)
{
    const size_t encoders = plan->shape.encoders;
    const bool whole =
        bits_before_tail(plan) + SBS_WIFI_TAIL_BITS * encoders <= bits_in_symbols(plan);
    *decoded = whole ? bits_before_tail(plan) : bits_in_symbols(plan);
    const size_t count = *decoded / encoders;
    const size_t sent = sbs_wifi_coded_bits(plan) / encoders;
    set_up(code, plan, whole);

    uint8_t* share = encoders > 1 ? scratch : message;
    const size_t reached = sbstack_conv_coded_bits(code, count);
    for (size_t e = 0; e < encoders; e++, llrs += sent) {
        const sbstack_status status = soft ? sbs_conv_quick_bcjr(code, llrs, count, share)
                                           : sbstack_conv_viterbi(code, llrs, count, share, NULL);
        if (status)
            return status;
        for (size_t i = 0; encoders > 1 && i < count; i++)
            message[i * encoders + e] = share[i];
        memset(llrs + reached, 0, (sent - reached) * sizeof *llrs);
    }
    return SBSTACK_OK;
}
