/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The training, the pilots and the preamble, carrier by carrier. */
#include "base/error.h"
#include "wifi/standard.h"

#include <stdlib.h>

enum { STREAMS = SBSTACK_WIFI_MAX_STREAMS };

/* Cyclic shifts in samples, [streams - 1][stream]. */
static const int legacy_shifts[STREAMS][STREAMS] = {
    { 0 }, { 0, -4 }, { 0, -2, -4 }, { 0, -1, -2, -3 }
};
static const int ht_shifts[STREAMS] = { 0, -8, -4, -12 };

/* [streams - 1][stream], before they rotate. One stream's are also those of the header. */
static const char pilot_patterns[STREAMS][STREAMS][SBS_PILOTS + 1] = {
    { "+++-" },
    { "++--", "+--+" },
    { "++--", "+-+-", "-++-" },
    { "+++-", "++-+", "+-++", "-+++" },
};

static int sign(char c) { return (c == '+') - (c == '-'); }

int sbs_long_training(int carrier)
{
    return sign("++++--++-+-++++++--++-+-++++0+--++-+-+-----++--+-+-++++--"[carrier + SBS_HT_EDGE]);
}

int sbs_header_pilot(int pilot) { return sign(pilot_patterns[0][0][pilot]); }

/* Every fourth carrier from -24 to 24. */
static double complex short_training(int carrier)
{
    const bool used = carrier % 4 == 0 && abs(carrier) <= 24;
    return used ? sign("+-+--+0--++++"[carrier / 4 + 6]) * (1 + I) / sqrt(2) : 0;
}

void sbs_data_carriers(int edge, int* carriers)
{
    for (int k = -edge; k <= edge; k++)
        if (k != 0 && abs(k) != 7 && abs(k) != 21)
            *carriers++ = k;
}

/* The pilots' sign in each symbol from L-SIG on. */
static int next_polarity(int* state) { return 1 - 2 * sbs_scrambler_step(state); }

sbstack_status sbstack_wifi_frame_create(sbstack_frame** frame, int streams, sbstack_error* error)
{
    enum { PERIOD = SBS_PILOTS * SBS_SCRAMBLER_PERIOD };
    if (!frame)
        return sbs_invalid(error, "frame is NULL");
    *frame = NULL;
    sbstack_wifi_mcs mcs;
    if (streams < 1 || streams > STREAMS || sbstack_wifi_get_mcs(8 * (streams - 1), &mcs, error))
        return sbs_invalid(error, "streams is %d; it must be from 1 to %d", streams, STREAMS);

    sbstack_complex training[STREAMS * SBS_FFT * STREAMS] = { 0 };
    for (int symbol = 0; symbol < mcs.training_symbols; symbol++)
        for (int k = -SBS_HT_EDGE; k <= SBS_HT_EDGE; k++)
            for (int stream = 0; stream < streams; stream++)
                training[(symbol * SBS_FFT + sbs_bin(k)) * streams + stream] =
                    sbs_long_training(k) * (symbol == (stream + 1) % STREAMS ? -1 : 1);

    const size_t pilots_size = (size_t)PERIOD * SBS_PILOTS * streams;
    sbstack_complex* pilots = malloc(pilots_size * sizeof *pilots);
    if (!pilots)
        return sbs_no_memory(error);
    int state = 127;
    for (int symbol = -SBS_SIG_SYMBOLS; symbol < PERIOD; symbol++) {
        const int polarity = next_polarity(&state);
        for (int p = 0; symbol >= 0 && p < SBS_PILOTS; p++)
            for (int stream = 0; stream < streams; stream++)
                pilots[(symbol * SBS_PILOTS + p) * streams + stream] =
                    polarity * sign(pilot_patterns[streams - 1][stream][(symbol + p) % SBS_PILOTS]);
    }

    int data_carriers[SBSTACK_WIFI_DATA_CARRIERS], pilot_carriers[SBS_PILOTS];
    sbs_data_carriers(SBS_HT_EDGE, data_carriers);
    for (int p = 0; p < SBS_PILOTS; p++)
        pilot_carriers[p] = sbs_pilot_carrier(p);
    const sbstack_frame_layout layout = {
        .n_tx = streams,
        .vlen = SBS_FFT,
        .unshifted = true,
        .training_items = mcs.training_symbols,
        .training = training,
        .training_size = (size_t)mcs.training_symbols * SBS_FFT * streams,
        .data_carriers = data_carriers,
        .n_data_carriers = SBSTACK_WIFI_DATA_CARRIERS,
        .pilot_carriers = pilot_carriers,
        .n_pilot_carriers = SBS_PILOTS,
        .pilots = pilots,
        .pilots_size = pilots_size,
    };
    const sbstack_status status = sbstack_frame_create(frame, &layout, error);
    free(pilots);
    return status;
}

/* The weight of each bin for a cyclic delay of so many samples. */
static void shift_weights(int delay, double scale, sbstack_complex* weights)
{
    const double complex step = sbs_phasor(-SBS_TURN * delay / SBS_FFT);
    double complex weight = scale;
    for (int bin = 0; bin < SBS_FFT; bin++, weight *= step)
        weights[bin] = weight;
}

void sbstack_wifi_stream_weights(const sbstack_wifi_mcs* mcs, sbstack_complex* weights)
{
    for (int stream = 0; stream < mcs->streams; stream++)
        shift_weights(ht_shifts[stream], 1 / sqrt(2 * SBS_HT_EDGE), weights + stream * SBS_FFT);
}

/* The symbols before their cyclic shifts, with unit power in all. */
static void plain_preamble(const sbs_header* header, sbstack_complex (*symbols)[SBS_FFT])
{
    enum { STF = 0, LTF = 2, SIG = 4, HT_STF = 7 };
    static const sbstack_complex quarter_turns[] = { 1, -I, -1, I };
    const double scale = 1 / sqrt(2 * SBS_LEGACY_EDGE);
    for (int k = -SBS_LEGACY_EDGE; k <= SBS_LEGACY_EDGE; k++) {
        const int bin = sbs_bin(k);
        symbols[STF][bin] = symbols[STF + 1][bin] = symbols[HT_STF][bin] =
            short_training(k) / sqrt(12);
        /* L-LTF has one double guard: that is two usual symbols, the first delayed by 16. */
        symbols[LTF + 1][bin] = sbs_long_training(k) * scale;
        symbols[LTF][bin] = symbols[LTF + 1][bin] * quarter_turns[bin % 4];
    }

    int carriers[SBS_SIG_CARRIERS], state = 127;
    sbs_data_carriers(SBS_LEGACY_EDGE, carriers);
    for (int symbol = 0; symbol < SBS_SIG_SYMBOLS; symbol++) {
        const double complex one = symbol ? I * scale : scale;
        for (int i = 0; i < SBS_SIG_CARRIERS; i++)
            symbols[SIG + symbol][sbs_bin(carriers[i])] =
                header->coded[symbol * SBS_SIG_CARRIERS + i] ? one : -one;
        const int polarity = next_polarity(&state);
        for (int p = 0; p < SBS_PILOTS; p++)
            symbols[SIG + symbol][sbs_bin(sbs_pilot_carrier(p))] =
                polarity * sbs_header_pilot(p) * scale;
    }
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
    const sbstack_status status = sbs_create_code(&code, error);
    if (status)
        return status;
    sbs_header header = { .mcs = *mcs, .psdu_size = psdu_size };
    sbs_encode_header(code, &header);
    sbstack_conv_destroy(code);

    sbstack_complex plain[SBSTACK_WIFI_PREAMBLE][SBS_FFT] = { 0 }, weights[SBS_FFT];
    plain_preamble(&header, plain);
    for (int stream = 0; stream < mcs->streams; stream++) {
        shift_weights(legacy_shifts[mcs->streams - 1][stream], 1, weights);
        for (int symbol = 0; symbol < SBSTACK_WIFI_PREAMBLE; symbol++) {
            if (symbol == SBSTACK_WIFI_PREAMBLE - 1) /* HT-STF */
                shift_weights(ht_shifts[stream], 1, weights);
            for (int bin = 0; bin < SBS_FFT; bin++)
                *symbols++ = plain[symbol][bin] * weights[bin];
        }
    }
    return SBSTACK_OK;
}
