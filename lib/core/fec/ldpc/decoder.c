/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The decoder's options and memory, and the course of one codeword through the kernels. */
#include "base/error.h"
#include "fec/ldpc/code.h"
#include "fec/ldpc/layered.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { DEFAULT_ITERATIONS = 25, VECTOR_BYTES = SBS_MAX_LANES * sizeof(float) };

struct sbstack_ldpc_decoder {
    const sbstack_ldpc* code;
    const sbs_ldpc_kernel* kernel;
    sbs_ldpc_state state;

    int iterations;
    bool early_stop;
    double llr_scale;

    /* Each holds a word. */
    float *combined, *from_checks;
    uint8_t* decisions;
};

/* Zeroed and aligned, with room for a vector of the widest kind to begin at the very end. */
static void* allocate(size_t count, size_t size)
{
    const size_t bytes = (count * size / VECTOR_BYTES + 3) * VECTOR_BYTES;
    void* memory = aligned_alloc(VECTOR_BYTES, bytes);
    return memory ? memset(memory, 0, bytes) : NULL;
}

static bool allocate_workspace(sbstack_ldpc_decoder* d)
{
    sbs_ldpc_state* state = &d->state;
    sbs_ldpc_schedule* s = &state->schedule;
    const size_t bits = sbs_ldpc_word_bits(&d->code->graph);
    const size_t vector = d->kernel->lanes * sizeof(int16_t);
    return sbs_ldpc_schedule_init(s, &d->code->graph, d->kernel->lanes) &&
           (state->channel = allocate(bits, sizeof(int16_t))) &&
           (state->posteriors = allocate(s->origin + s->columns * s->stride, sizeof(int16_t))) &&
           (state->messages = allocate(s->messages, vector)) &&
           (state->answers = allocate(s->stride, 3 * sizeof(int16_t))) &&
           (state->straight = allocate(bits, sizeof(int16_t))) &&
           (d->combined = allocate(bits, sizeof(float))) &&
           (d->from_checks = allocate(bits, sizeof(float))) && (d->decisions = allocate(bits, 1));
}

sbstack_status sbstack_ldpc_decoder_create(sbstack_ldpc_decoder** decoder, const sbstack_ldpc* code,
                                           sbstack_error* error)
{
    if (decoder)
        *decoder = NULL;
    if (!decoder || !code)
        return sbs_invalid(error, "decoder and code must not be NULL");
    sbs_isa isa = SBS_ISA_AUTO;
    const sbstack_status status = sbs_isa_resolve(&isa, error);
    if (status != SBSTACK_OK)
        return status;

    sbstack_ldpc_decoder* made = malloc(sizeof *made);
    if (!made)
        return sbs_no_memory(error);
    *made = (sbstack_ldpc_decoder){ .code = code,
                                    .kernel = SBS_PICK(isa, sbs_ldpc_layered),
                                    .iterations = DEFAULT_ITERATIONS,
                                    .early_stop = true };
    if (!allocate_workspace(made)) {
        sbstack_ldpc_decoder_destroy(made);
        return sbs_no_memory(error);
    }
    *decoder = made;
    return SBSTACK_OK;
}

void sbstack_ldpc_decoder_destroy(sbstack_ldpc_decoder* decoder)
{
    if (!decoder)
        return;
    sbs_ldpc_schedule_free(&decoder->state.schedule);
    free(decoder->state.channel);
    free(decoder->state.posteriors);
    free(decoder->state.messages);
    free(decoder->state.answers);
    free(decoder->state.straight);
    free(decoder->combined);
    free(decoder->from_checks);
    free(decoder->decisions);
    free(decoder);
}

const sbstack_ldpc* sbs_ldpc_code_of(const sbstack_ldpc_decoder* decoder) { return decoder->code; }

const uint8_t* sbs_ldpc_decide_word(sbstack_ldpc_decoder* decoder)
{
    const size_t bits = sbs_ldpc_word_bits(&decoder->code->graph);
    decoder->kernel->decide(&decoder->state, decoder->decisions, bits);
    return decoder->decisions;
}

sbstack_status sbstack_ldpc_decoder_set(sbstack_ldpc_decoder* decoder, const char* name,
                                        double value, sbstack_error* error)
{
    if (!decoder || !name)
        return sbs_invalid(error, "decoder and name must not be NULL");
    if (!strcmp(name, "iterations")) {
        if (!(value >= 1 && value <= SBSTACK_MAX_LDPC_ITERATIONS && value == floor(value)))
            return sbs_invalid(error, "iterations is %.10g; it must be a whole number from 1 to %d",
                               value, SBSTACK_MAX_LDPC_ITERATIONS);
        decoder->iterations = (int)value;
    } else if (!strcmp(name, "early_stop")) {
        if (value != 0 && value != 1)
            return sbs_invalid(error, "early_stop is %g; it must be 0 or 1", value);
        decoder->early_stop = value == 1;
    } else if (!strcmp(name, "llr_scale")) {
        if (value != 0 && !(value >= 1e-30 && value <= 1e30))
            return sbs_invalid(error, "llr_scale is %g; it must be 0 or from 1e-30 to 1e30", value);
        decoder->llr_scale = value;
    } else {
        return sbs_invalid(error,
                           "an LDPC decoder has no option named '%.64s'; it has iterations, "
                           "early_stop and llr_scale",
                           name);
    }
    return SBSTACK_OK;
}

static sbstack_ldpc_outcome propagate(const sbstack_ldpc_decoder* d)
{
    sbstack_ldpc_outcome outcome = { 0 };
    while (!outcome.valid && outcome.iterations < d->iterations) {
        d->kernel->iterate(&d->state);
        if (++outcome.iterations == d->iterations || d->early_stop)
            outcome.valid = d->kernel->checks_hold(&d->state);
    }
    return outcome;
}

static void read_message(const sbstack_ldpc_decoder* d, uint8_t* restrict bits)
{
    const sbstack_ldpc* code = d->code;
    const int* positions = code->encoder.message;
    d->kernel->decide(&d->state, d->decisions, positions[code->k - 1] + 1);
    if (sbs_ldpc_message_is_first(code))
        memcpy(bits, d->decisions, code->k);
    else
        for (size_t i = 0; i < code->k; i++)
            bits[i] = d->decisions[positions[i]];
}

static sbstack_ldpc_outcome decode_one(sbstack_ldpc_decoder* d, const float* llrs, uint8_t* bits,
                                       float* extrinsic)
{
    const sbs_rate_matching* matching = &d->code->matching;
    const float* word = llrs;
    if (!sbs_sends_all(matching)) {
        sbs_combine_llrs(matching, llrs, d->combined);
        word = d->combined;
    }
    double scale = d->llr_scale;
    if (scale == 0)
        scale = d->kernel->estimate_scale(word, matching->end, d->code->encoder.dimension,
                                          d->state.channel);

    d->kernel->start(&d->state, word, scale);
    const sbstack_ldpc_outcome outcome = propagate(d);
    if (bits)
        read_message(d, bits);
    if (extrinsic) {
        d->kernel->extrinsic(&d->state, d->from_checks, scale);
        sbs_select_extrinsic(matching, llrs, word, d->from_checks, extrinsic);
    }
    return outcome;
}

sbstack_status sbstack_ldpc_decode(sbstack_ldpc_decoder* decoder, const float* llrs, size_t count,
                                   uint8_t* bits, float* extrinsic, sbstack_ldpc_outcome* outcomes,
                                   sbstack_error* error)
{
    if (!decoder || (count && !llrs))
        return sbs_invalid(error, "decoder and llrs must not be NULL");
    const size_t k = decoder->code->k, n = decoder->code->matching.sent;
    for (size_t i = 0; i < count; i++) {
        const sbstack_ldpc_outcome outcome =
            decode_one(decoder, llrs + i * n, bits ? bits + i * k : NULL,
                       extrinsic ? extrinsic + i * n : NULL);
        if (outcomes)
            outcomes[i] = outcome;
    }
    return SBSTACK_OK;
}
