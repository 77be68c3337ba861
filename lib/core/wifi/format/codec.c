/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "wifi/format/codec.h"

#include "base/bits.h"
#include "base/error.h"
#include "base/workspace.h"
#include "wifi/format/channel_code.h"
#include "wifi/format/interleaver.h"
#include "wifi/format/scrambler.h"
#include "wifi/format/signal.h"

#include <stdlib.h>
#include <string.h>

enum {
    LDPC_CODES = 12,
    DEFAULT_ITERATIONS = 25,
    INTERLEAVERS = 4, /* are kept, since data and acknowledgements alternate in their formats */
};

typedef struct {
    int key; /* 0 while it is empty */
    uint16_t places[SBS_WIFI_MAX_CODED_BITS];
} interleaver;

struct sbs_wifi_codec {
    sbstack_conv* conv;
    sbs_wifi_ldpc ldpc_codes[LDPC_CODES];
    int iterations;
    interleaver interleavers[INTERLEAVERS];
    int oldest;

    /* Of the packet. */
    sbs_wifi_plan plan;
    const uint16_t* places;
    sbs_wifi_ldpc* ldpc;
    sbs_wifi_service service; /* as last decoded */
    sbs_workspace psdu, message, coded, llrs, scratch, failed;
};

sbstack_status sbs_wifi_codec_create(sbs_wifi_codec** codec, sbstack_error* error)
{
    *codec = calloc(1, sizeof **codec);
    if (!*codec)
        return sbs_no_memory(error);
    (*codec)->iterations = DEFAULT_ITERATIONS;
    const sbstack_status status = sbs_wifi_create_code(&(*codec)->conv, error);
    if (status) {
        free(*codec);
        *codec = NULL;
    }
    return status;
}

void sbs_wifi_codec_destroy(sbs_wifi_codec* codec)
{
    if (!codec)
        return;
    sbstack_conv_destroy(codec->conv);
    for (int i = 0; i < LDPC_CODES; i++) {
        sbstack_ldpc_decoder_destroy(codec->ldpc_codes[i].decoder);
        sbstack_ldpc_destroy(codec->ldpc_codes[i].code);
    }
    free(codec->psdu.data);
    free(codec->message.data);
    free(codec->coded.data);
    free(codec->llrs.data);
    free(codec->scratch.data);
    free(codec->failed.data);
    free(codec);
}

static const uint16_t* find_places(sbs_wifi_codec* codec, const sbs_wifi_plan* plan)
{
    const sbstack_wifi_shape* s = &plan->shape;
    const int ldpc = plan->format.ldpc ? plan->format.phy : 0;
    const int key =
        s->data_carriers << 16 | s->bits << 12 | s->streams << 8 | s->encoders << 4 | ldpc;
    for (int i = 0; i < INTERLEAVERS; i++)
        if (codec->interleavers[i].key == key)
            return codec->interleavers[i].places;
    interleaver* made = &codec->interleavers[codec->oldest];
    codec->oldest = (codec->oldest + 1) % INTERLEAVERS;
    made->key = key;
    sbs_wifi_interleaver(&plan->format, s, made->places);
    return made->places;
}

sbstack_status sbs_wifi_codec_start(sbs_wifi_codec* codec, const sbs_wifi_plan* plan)
{
    codec->plan = *plan;
    codec->places = find_places(codec, plan);
    if (!sbs_reserve(&codec->message, plan->message_bits) ||
        !sbs_reserve(&codec->coded, sbs_wifi_coded_bits(plan)))
        return SBSTACK_NO_MEMORY;
    if (!plan->format.ldpc) {
        const size_t share = plan->message_bits / plan->shape.encoders;
        return sbs_reserve(&codec->scratch, share) ? SBSTACK_OK : SBSTACK_NO_MEMORY;
    }
    const int rate = plan->shape.code_rate == 5 ? 3 : plan->shape.code_rate - 1;
    codec->ldpc = &codec->ldpc_codes[(plan->ldpc.length / 648 - 1) * 4 + rate];
    return sbs_reserve(&codec->failed, plan->ldpc.codewords * sizeof(bool))
               ? sbs_wifi_ldpc_open(codec->ldpc, plan)
               : SBSTACK_NO_MEMORY;
}

void sbs_wifi_codec_limit_symbols(sbs_wifi_codec* codec, int symbols)
{
    if (symbols < codec->plan.symbols)
        codec->plan.symbols = symbols;
}

void sbs_wifi_codec_limit_iterations(sbs_wifi_codec* codec, int iterations)
{
    codec->iterations = iterations;
}

/* The coded bits of one encoder in one symbol. */
static size_t run_length(const sbs_wifi_plan* plan)
{
    return plan->shape.coded_bits / plan->shape.encoders;
}

static void write_labels(const sbs_wifi_codec* codec, uint8_t* restrict labels)
{
    const sbs_wifi_plan* plan = &codec->plan;
    const size_t run = run_length(plan), bits = plan->shape.bits, size = plan->shape.coded_bits;
    const uint16_t* places = codec->places;
    uint8_t sent[SBS_WIFI_MAX_CODED_BITS + 8];
    memset(sent, 0, size + 8);
    for (size_t symbol = 0; symbol < (size_t)plan->symbols; symbol++) {
        const uint8_t* coded = (const uint8_t*)codec->coded.data + symbol * run;
        for (size_t first = 0; first < size; first += run, coded += plan->symbols * run)
#pragma GCC unroll 4
            for (size_t i = 0; i < run; i++)
                sent[places[first + i]] = coded[i];
        for (size_t first = 0; first < size; first += bits)
            *labels++ = sbs_pack_highest_first(sent + first) >> (8 - bits);
    }
}

static void deinterleave(const sbs_wifi_codec* codec, const float* restrict llrs,
                         float* restrict ordered)
{
    const sbs_wifi_plan* plan = &codec->plan;
    const size_t run = run_length(plan), size = plan->shape.coded_bits;
    const float* end = llrs + sbs_wifi_coded_bits(plan);
    for (const uint16_t* places = codec->places; places < codec->places + size; places += run)
        for (const float* symbol = llrs; symbol < end; symbol += size, ordered += run) {
#pragma GCC unroll 4
            for (size_t i = 0; i < run; i++)
                ordered[i] = symbol[places[i]];
        }
}

static void interleave(const sbs_wifi_codec* codec, const float* restrict ordered,
                       float* restrict llrs)
{
    const sbs_wifi_plan* plan = &codec->plan;
    const size_t run = run_length(plan), size = plan->shape.coded_bits;
    const float* end = llrs + sbs_wifi_coded_bits(plan);
    for (const uint16_t* places = codec->places; places < codec->places + size; places += run)
        for (float* symbol = llrs; symbol < end; symbol += size, ordered += run)
            for (size_t i = 0; i < run; i++)
                symbol[places[i]] = ordered[i];
}

static sbstack_status encode(sbs_wifi_codec* codec, sbs_wifi_service service, const uint8_t* psdu,
                             const bool* failed, uint8_t* labels)
{
    const sbs_wifi_plan* plan = &codec->plan;
    uint8_t *message = codec->message.data, *coded = codec->coded.data;
    /* Even with punctured parity, a cut packet has fewer bits of the message than coded ones. */
    const size_t coded_bits = sbs_wifi_coded_bits(plan), message_bits = plan->message_bits;
    sbs_wifi_scramble(service, psdu, plan->psdu_size,
                      message_bits < coded_bits ? message_bits : coded_bits, message);
    if (!plan->format.ldpc)
        sbs_wifi_bcc_encode(codec->conv, plan, message, codec->scratch.data, coded);
    else if (sbs_wifi_ldpc_encode(codec->ldpc, plan, message, failed, coded))
        return SBSTACK_NO_MEMORY;
    write_labels(codec, labels);
    return SBSTACK_OK;
}

sbstack_status sbs_wifi_encode(sbs_wifi_codec* codec, const uint8_t* psdu, int scrambler_seed,
                               uint8_t* labels)
{
    const sbs_wifi_plan* plan = &codec->plan;
    const unsigned crc =
        plan->format.phy == SBSTACK_WIFI_VHT ? sbs_wifi_vht_sig_b_crc(plan, plan->used_size) : 0;
    return encode(codec, (sbs_wifi_service){ scrambler_seed, crc << 8 }, psdu, NULL, labels);
}

sbstack_status sbs_wifi_reencode(sbs_wifi_codec* codec, uint8_t* labels)
{
    return encode(codec, codec->service, codec->psdu.data, codec->failed.data, labels);
}

sbstack_status sbs_wifi_decode(sbs_wifi_codec* codec, const float* llrs, float* extrinsic,
                               sbs_wifi_decoded* decoded)
{
    const sbs_wifi_plan* plan = &codec->plan;
    if (!sbs_reserve(&codec->llrs, sbs_wifi_coded_bits(plan) * sizeof *llrs) ||
        !sbs_reserve(&codec->psdu, plan->psdu_size))
        return SBSTACK_NO_MEMORY;
    float* ordered = codec->llrs.data;
    uint8_t* message = codec->message.data;
    const bool soft = extrinsic != NULL;
    int failures = 0;
    size_t bits = 0;

    deinterleave(codec, llrs, ordered);
    if (plan->format.ldpc) {
        sbstack_ldpc_decoder_set(codec->ldpc->decoder, "iterations", codec->iterations, NULL);
        failures = sbs_wifi_ldpc_decode(codec->ldpc, plan, ordered, soft, message,
                                        codec->failed.data, codec->coded.data, &bits);
    } else if (sbs_wifi_bcc_decode(codec->conv, plan, ordered, soft, codec->scratch.data, message,
                                   &bits)) {
        return SBSTACK_NO_MEMORY;
    }
    if (soft)
        interleave(codec, ordered, extrinsic);

    if (bits < SBS_WIFI_SERVICE_BITS) {
        bits = SBS_WIFI_SERVICE_BITS;
        memset(message, 0, bits);
    }
    const size_t reached = (bits - SBS_WIFI_SERVICE_BITS) / 8;
    const size_t size = reached < plan->psdu_size ? reached : plan->psdu_size;
    uint8_t* psdu = codec->psdu.data;
    codec->service = sbs_wifi_descramble(message, size, psdu);
    memset(psdu + size, 0, plan->psdu_size - size);
    *decoded = (sbs_wifi_decoded){ .psdu = psdu,
                                   .size = size,
                                   .scrambler_seed = codec->service.seed,
                                   .failed_codewords = failures };
    return SBSTACK_OK;
}
