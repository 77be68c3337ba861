/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The training, the pilots and the preamble of wifi.h, in the order of an FFT. */
#include "base/error.h"
#include "wifi/standard.h"
#include "wifi/transmit/mapping.h"
#include "wifi/transmit/symbols.h"

#include <stdlib.h>
#include <string.h>

enum { STREAMS = SBSTACK_WIFI_MAX_STREAMS };

sbstack_status sbstack_wifi_frame_create(sbstack_frame** frame, int streams, sbstack_error* error)
{
    enum { PERIOD = SBS_PILOTS * SBS_WIFI_SCRAMBLER_PERIOD };
    if (!frame)
        return sbs_invalid(error, "frame is NULL");
    *frame = NULL;
    if (streams < 1 || streams > STREAMS)
        return sbs_invalid(error, "streams is %d; it must be from 1 to %d", streams, STREAMS);

    const sbs_wifi_plan plan = sbs_plan_of(8 * (streams - 1), 0);
    sbstack_complex training[STREAMS * SBS_FFT * STREAMS] = { 0 };
    for (int symbol = 0; symbol < plan.shape.training_symbols; symbol++)
        for (int k = -SBS_HT_EDGE; k <= SBS_HT_EDGE; k++)
            for (int stream = 0; stream < streams; stream++)
                training[(symbol * SBS_FFT + sbs_bin(k)) * streams + stream] =
                    sbs_wifi_long_training(SBSTACK_WIFI_HT, 1, k) *
                    sbs_wifi_training_sign(stream, symbol);

    const size_t pilots_size = (size_t)PERIOD * SBS_PILOTS * streams;
    sbstack_complex* pilots = malloc(pilots_size * sizeof *pilots);
    if (!pilots)
        return sbs_no_memory(error);
    for (int symbol = 0; symbol < PERIOD; symbol++) {
        float signs[SBS_PILOTS * STREAMS];
        sbs_wifi_pilots(&plan, symbol, signs);
        for (int i = 0; i < SBS_PILOTS * streams; i++)
            pilots[symbol * SBS_PILOTS * streams + i] = signs[i];
    }

    sbs_wifi_carriers carriers;
    sbs_wifi_list_carriers(SBSTACK_WIFI_HT, 1, &carriers);
    const sbstack_frame_layout layout = {
        .n_tx = streams,
        .vlen = SBS_FFT,
        .unshifted = true,
        .training_items = plan.shape.training_symbols,
        .training = training,
        .training_size = (size_t)plan.shape.training_symbols * SBS_FFT * streams,
        .data_carriers = carriers.data,
        .n_data_carriers = SBSTACK_WIFI_DATA_CARRIERS,
        .pilot_carriers = carriers.pilots,
        .n_pilot_carriers = SBS_PILOTS,
        .pilots = pilots,
        .pilots_size = pilots_size,
    };
    const sbstack_status status = sbstack_frame_create(frame, &layout, error);
    free(pilots);
    return status;
}

void sbstack_wifi_stream_weights(const sbstack_wifi_mcs* mcs, sbstack_complex* weights)
{
    sbstack_complex rising[SBS_FFT];
    for (int stream = 0; stream < mcs->streams; stream++, weights += SBS_FFT) {
        sbs_wifi_shift_weights(1, sbs_wifi_stream_shift(stream), rising);
        for (int bin = 0; bin < SBS_FFT; bin++)
            weights[bin] = rising[sbs_bin(bin + SBS_FFT / 2)] / sqrtf(2 * SBS_HT_EDGE);
    }
}

/* The symbols before their cyclic shifts, with the lowest carrier first. */
static void plain_preamble(const uint8_t* coded, sbstack_complex (*symbols)[SBS_FFT])
{
    enum { STF = 0, LTF = 2, SIG = 4, HT_STF = 7 };
    sbs_wifi_short_training_symbol(1, symbols[STF]);
    memcpy(symbols[STF + 1], symbols[STF], sizeof *symbols);
    memcpy(symbols[HT_STF], symbols[STF], sizeof *symbols);
    /* L-LTF has one double guard: that is two usual symbols, the first delayed by 16. */
    sbs_wifi_legacy_training_symbol(1, symbols[LTF + 1]);
    sbs_wifi_shift_weights(1, SBS_GUARD, symbols[LTF]);
    for (int k = 0; k < SBS_FFT; k++)
        symbols[LTF][k] *= symbols[LTF + 1][k];
    for (int i = 0; i < SBS_SIG_SYMBOLS; i++)
        sbs_wifi_header_symbol(SBSTACK_WIFI_HT, 1, coded, i, symbols[SIG + i]);
}

sbstack_status sbstack_wifi_preamble(const sbstack_wifi_mcs* mcs, size_t psdu_size,
                                     sbstack_complex* symbols, sbstack_error* error)
{
    if (!mcs || !symbols)
        return sbs_invalid(error, "mcs and symbols must not be NULL");
    if (psdu_size > mcs->max_psdu)
        return sbs_invalid(error, "the PSDU has %zu bytes; MCS %d carries at most %zu", psdu_size,
                           mcs->index, mcs->max_psdu);
    sbstack_conv* code;
    const sbstack_status status = sbs_wifi_create_code(&code, error);
    if (status)
        return status;
    const sbs_wifi_plan plan = sbs_plan_of(mcs->index, psdu_size);
    uint8_t coded[SBS_SIG_SYMBOLS * SBS_SIG_CARRIERS];
    sbs_wifi_write_header(code, &plan, coded);
    sbstack_conv_destroy(code);

    sbstack_complex plain[SBSTACK_WIFI_PREAMBLE][SBS_FFT], weights[SBS_FFT];
    plain_preamble(coded, plain);
    for (int stream = 0; stream < mcs->streams; stream++) {
        sbs_wifi_shift_weights(1, sbs_wifi_legacy_shift(mcs->streams, stream), weights);
        for (int symbol = 0; symbol < SBSTACK_WIFI_PREAMBLE; symbol++, symbols += SBS_FFT) {
            if (symbol == SBSTACK_WIFI_PREAMBLE - 1) /* HT-STF */
                sbs_wifi_shift_weights(1, sbs_wifi_stream_shift(stream), weights);
            for (int k = 0; k < SBS_FFT; k++)
                symbols[sbs_bin(k - SBS_FFT / 2)] = plain[symbol][k] * weights[k];
        }
    }
    return SBSTACK_OK;
}
