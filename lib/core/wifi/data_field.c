/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The rates and the data field of wifi.h: one of the formats of format/. */
#include "base/error.h"
#include "fec/conv.h"
#include "wifi/format/interleaver.h"
#include "wifi/format/scrambler.h"
#include "wifi/standard.h"

#include <string.h>

sbs_wifi_plan sbs_plan_of(int index, size_t psdu_size)
{
    sbs_wifi_plan plan;
    sbs_wifi_plan_packet(&(sbstack_wifi_format){ .phy = SBSTACK_WIFI_HT, .mcs = index }, 1, &plan,
                         NULL);
    plan.psdu_size = plan.used_size = psdu_size;
    plan.symbols = (int)sbs_wifi_symbols_for(&plan.format, &plan.shape, psdu_size);
    plan.message_bits = plan.symbols * plan.shape.data_bits;
    plan.end = sbs_wifi_symbol_start(&plan, plan.symbols);
    return plan;
}

sbstack_status sbstack_wifi_get_mcs(int index, sbstack_wifi_mcs* mcs, sbstack_error* error)
{
    if (!mcs)
        return sbs_invalid(error, "mcs is NULL");
    if (index < 0 || index > SBSTACK_WIFI_MAX_MCS)
        return sbs_invalid(error, "mcs is %d; it must be from 0 to %d", index,
                           SBSTACK_WIFI_MAX_MCS);
    const sbstack_wifi_shape shape = sbs_plan_of(index, 0).shape;
    *mcs = (sbstack_wifi_mcs){
        .index = index,
        .streams = shape.streams,
        .bits = shape.bits,
        .coded_bits = shape.coded_bits,
        .data_bits = shape.data_bits,
        .training_symbols = shape.training_symbols,
        .max_psdu = shape.max_psdu,
        .puncture = sbs_standard_puncture,
        .puncture_size = 2 * (size_t)shape.code_rate,
    };
    return SBSTACK_OK;
}

size_t sbstack_wifi_data_symbols(const sbstack_wifi_mcs* mcs, size_t psdu_size)
{
    const sbstack_wifi_shape shape = { .data_bits = mcs->data_bits, .encoders = 1 };
    return sbs_wifi_symbols_for(&(sbstack_wifi_format){ .phy = SBSTACK_WIFI_HT }, &shape,
                                psdu_size);
}

void sbstack_wifi_scramble(const sbstack_wifi_mcs* mcs, const uint8_t* psdu, size_t psdu_size,
                           int seed, uint8_t* bits)
{
    const size_t count = sbstack_wifi_data_symbols(mcs, psdu_size) * mcs->data_bits;
    sbs_wifi_scramble((sbs_wifi_service){ .seed = seed }, psdu, psdu_size, count, bits);
    memset(bits + SBS_WIFI_SERVICE_BITS + 8 * psdu_size, 0, SBS_WIFI_TAIL_BITS);
}

void sbstack_wifi_descramble(const uint8_t* bits, size_t psdu_size, uint8_t* psdu)
{
    sbs_wifi_descramble(bits, psdu_size, psdu);
}

void sbstack_wifi_interleaver(const sbstack_wifi_mcs* mcs, uint16_t* places)
{
    const sbs_wifi_plan plan = sbs_plan_of(mcs->index, 0);
    sbs_wifi_interleaver(&plan.format, &plan.shape, places);
}
