/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A convolutional code: its settings, its frame sizes and its encoder. */
#include "fec/conv.h"

#include "base/error.h"

#include <stdlib.h>
#include <string.h>

const int sbs_standard_puncture[10] = { 1, 1, 1, 0, 0, 1, 1, 0, 0, 1 };

static sbstack_status check_polys(const int* polys, size_t n_polys, int* memory,
                                  sbstack_error* error)
{
    if (!polys || n_polys < 2 || n_polys > SBS_MAX_POLYS)
        return sbs_invalid(error, "polys has %zu entries; it needs 2 to 4, for rates 1/2 to 1/4",
                           polys ? n_polys : 0);
    *memory = 0;
    for (size_t j = 0; j < n_polys; j++) {
        if (polys[j] < 1 || polys[j] >= 2 * SBS_MAX_STATES)
            return sbs_invalid(error,
                               "polys has the entry %d; each must be from 1 to 511 (octal 777), "
                               "for a constraint length of 3 to 9%s",
                               polys[j],
                               polys[j] < 0 ? ". To invert its bits, use `inverted`" : "");
        while (polys[j] >> (*memory + 1))
            ++*memory;
    }
    if (*memory < 2)
        return sbs_invalid(error, "polys gives a constraint length of %d; it must be from 3 to 9",
                           *memory + 1);
    return SBSTACK_OK;
}

static void build_trellis(sbstack_conv* code, const int* polys, int n_polys)
{
    sbs_trellis* trellis = &code->trellis;
    const int least = code->viterbi->min_memory;
    trellis->n_polys = n_polys;
    trellis->memory = code->memory > least ? code->memory : least;
    for (int inputs = 0; inputs < 2 << trellis->memory; inputs++) {
        const int tapped = inputs >> (trellis->memory - code->memory);
        for (int j = 0; j < n_polys; j++)
            trellis->label[inputs] |= __builtin_parity(tapped & polys[j]) << j;
    }
    const int half = 1 << (trellis->memory - 1);
    for (int state = 1; state < 2 * half; state++) {
        trellis->reversed[state] = (uint8_t)(trellis->reversed[state / 2] / 2 + state % 2 * half);
        for (int i = 0; i < trellis->memory; i++)
            trellis->unpacked[state][i] = state >> i & 1;
    }
    for (int state = 0; state < half; state++) {
        trellis->butterfly[0][state] = trellis->label[trellis->reversed[state]];
        trellis->butterfly[1][state] = trellis->label[2 * state];
    }
}

sbstack_status sbstack_conv_create(sbstack_conv** code, const int* polys, size_t n_polys,
                                   sbstack_error* error)
{
    if (!code)
        return sbs_invalid(error, "code is NULL");
    *code = NULL;
    int memory = 0;
    sbs_isa isa = SBS_ISA_AUTO;
    sbstack_status status = check_polys(polys, n_polys, &memory, error);
    if (status == SBSTACK_OK)
        status = sbs_isa_resolve(&isa, error);
    if (status != SBSTACK_OK)
        return status;

    *code = malloc(sizeof **code);
    if (!*code)
        return sbs_no_memory(error);
    **code = (sbstack_conv){ .memory = memory,
                             .mode = SBSTACK_CONV_TERMINATED,
                             .viterbi = SBS_PICK(isa, sbs_viterbi),
                             .viterbi16 = SBS_PICK(isa, sbs_viterbi16),
                             .tail_biting = SBS_PICK(isa, sbs_tail_biting),
                             .bcjr = SBS_PICK(isa, sbs_bcjr),
                             .bcjr16 = SBS_PICK(isa, sbs_bcjr16),
                             .depuncture = SBS_PICK(isa, sbs_depuncture) };
    build_trellis(*code, polys, (int)n_polys);
    return sbstack_conv_set_puncture(*code, NULL, 0, error);
}

void sbstack_conv_destroy(sbstack_conv* code)
{
    if (!code)
        return;
    free(code->llrs.data);
    free(code->paths.data);
    free(code->decoded.data);
    free(code);
}

static sbstack_status check_puncture(const int* pattern, size_t size, size_t n_polys,
                                     sbstack_error* error)
{
    if (size > SBSTACK_MAX_PUNCTURE)
        return sbs_invalid(error, "puncture has %zu entries; the limit is %d", size,
                           SBSTACK_MAX_PUNCTURE);
    for (size_t i = 0; i < size; i++)
        if (pattern[i] != 0 && pattern[i] != 1)
            return sbs_invalid(error, "puncture has the entry %d; each must be 0 or 1", pattern[i]);
    for (size_t step = 0; step < size; step++) {
        int sent = 0;
        for (size_t j = 0; j < n_polys; j++)
            sent += pattern[(step * n_polys + j) % size];
        if (sent == 0)
            return sbs_invalid(error,
                               "puncture drops all %zu coded bits of input bit %zu; "
                               "it must keep at least one",
                               n_polys, step);
    }
    return SBSTACK_OK;
}

sbstack_status sbstack_conv_set_puncture(sbstack_conv* code, const int* pattern, size_t size,
                                         sbstack_error* error)
{
    static const int send_all = 1;
    if (!code || (size && !pattern))
        return sbs_invalid(error, "code and pattern must not be NULL");
    if (size == 0) {
        pattern = &send_all;
        size = 1;
    }
    const sbstack_status status = check_puncture(pattern, size, code->trellis.n_polys, error);
    if (status != SBSTACK_OK)
        return status;
    sbs_puncturing* p = &code->puncturing;
    p->period = (int)size;
    for (size_t i = 0; i < size + SBS_MAX_LANES; i++)
        p->rank[i + 1] = p->rank[i] + pattern[i % size];
    return SBSTACK_OK;
}

sbstack_status sbstack_conv_set_inverted(sbstack_conv* code, const int* inverted, size_t size,
                                         sbstack_error* error)
{
    if (!code || (size && !inverted))
        return sbs_invalid(error, "code and inverted must not be NULL");
    if (size && size != (size_t)code->trellis.n_polys)
        return sbs_invalid(error,
                           "inverted has %zu entries; it needs one for each of the %d polynomials",
                           size, code->trellis.n_polys);
    unsigned mask = 0;
    for (size_t j = 0; j < size; j++) {
        if (inverted[j] != 0 && inverted[j] != 1)
            return sbs_invalid(error, "inverted has the entry %d; each must be 0 or 1",
                               inverted[j]);
        mask |= (unsigned)inverted[j] << j;
    }
    code->inverted = mask;
    return SBSTACK_OK;
}

sbstack_status sbstack_conv_set_mode(sbstack_conv* code, sbstack_conv_mode mode,
                                     sbstack_error* error)
{
    if (!code)
        return sbs_invalid(error, "code is NULL");
    if ((unsigned)mode > SBSTACK_CONV_TAIL_BITING)
        return sbs_invalid(error, "mode is %d; it must be terminated, truncated or tail-biting",
                           (int)mode);
    code->mode = mode;
    return SBSTACK_OK;
}

void sbstack_conv_set_terminated(sbstack_conv* code, bool terminated)
{
    code->mode = terminated ? SBSTACK_CONV_TERMINATED : SBSTACK_CONV_TRUNCATED;
}

sbstack_status sbstack_conv_set_quantiser(sbstack_conv* code, int llr_bits, double llr_range,
                                          sbstack_error* error)
{
    if (!code)
        return sbs_invalid(error, "code is NULL");
    if (llr_bits < 0 || llr_bits > 16)
        return sbs_invalid(error, "llr_bits is %d; it must be from 1 to 16, or 0 for no quantiser",
                           llr_bits);
    if (!(llr_range >= 0 && llr_range <= SBS_SURE_LLR))
        return sbs_invalid(error, "llr_range is %g; it must be from 0 (automatic) to %g", llr_range,
                           SBS_SURE_LLR);
    code->llr_bits = llr_bits;
    code->llr_range = llr_range;
    return SBSTACK_OK;
}

sbstack_status sbs_check_frame_bits(size_t frame_bits, sbstack_error* error)
{
    if (frame_bits < 1 || frame_bits > SBSTACK_MAX_FRAME_BITS)
        return sbs_invalid(error, "frame_bits is %zu; it must be from 1 to %d", frame_bits,
                           SBSTACK_MAX_FRAME_BITS);
    return SBSTACK_OK;
}

static size_t tail_bits(const sbstack_conv* code)
{
    return code->mode == SBSTACK_CONV_TERMINATED ? code->memory : 0;
}

size_t sbstack_conv_coded_bits(const sbstack_conv* code, size_t frame_bits)
{
    const size_t unpunctured = (frame_bits + tail_bits(code)) * code->trellis.n_polys;
    return sbs_sent_before(&code->puncturing, unpunctured);
}

size_t sbstack_conv_frame_bits(const sbstack_conv* code, size_t coded_bits)
{
    const sbs_puncturing* p = &code->puncturing;
    size_t phase = 0;
    while (p->rank[phase + 1] <= coded_bits % p->rank[p->period])
        phase++;
    const size_t first_missing = coded_bits / p->rank[p->period] * p->period + phase;
    const size_t steps = first_missing / code->trellis.n_polys;
    return steps > tail_bits(code) ? steps - tail_bits(code) : 0;
}

/* Paths need about memory / (1 - rate) steps to differ by the code's free distance. */
size_t sbs_traceback_depth(const sbstack_conv* code)
{
    enum { MULTIPLE = 6, MAX_DEPTH = 1024 };
    const size_t steps = (size_t)code->puncturing.period;
    const size_t sent = sbs_sent_before(&code->puncturing, steps * code->trellis.n_polys);
    const size_t depth = sent > steps ? MULTIPLE * sent * code->memory / (sent - steps) : MAX_DEPTH;
    return depth < MAX_DEPTH ? depth : MAX_DEPTH;
}

static unsigned shift_in(const sbs_trellis* trellis, unsigned inputs, uint8_t bit)
{
    return inputs >> 1 | (bit & 1U) << trellis->memory;
}

enum { ENCODER_BLOCK = 960 }; /* steps */

typedef uint8_t block_bits[SBS_MAX_POLYS][ENCODER_BLOCK];

/* Each polynomial's output is a sum of delayed copies of the input. */
static void convolve(const sbstack_conv* code, sbs_encoder* e, const uint8_t* bits, size_t count,
                     block_bits outputs)
{
    const size_t memory = code->trellis.memory;
    uint8_t inputs[SBS_MAX_MEMORY + ENCODER_BLOCK];
    for (size_t i = 0; i < memory; i++)
        inputs[i] = e->inputs >> (i + 1) & 1;
    for (size_t t = 0; t < count; t++)
        inputs[memory + t] = bits[t] & 1;
    for (int j = 0; j < code->trellis.n_polys; j++) {
        memset(outputs[j], (int)(code->inverted >> j & 1), count);
        for (size_t i = 0; i <= memory; i++)
            if (code->trellis.label[1 << i] >> j & 1)
                for (size_t t = 0; t < count; t++)
                    outputs[j][t] ^= inputs[t + i];
    }
    e->inputs = 0;
    for (size_t i = 0; i < memory; i++)
        e->inputs |= (unsigned)inputs[count + i] << (i + 1);
}

/* Steps that lie a pattern's length apart send the same polynomials. */
static size_t puncture(const sbstack_conv* code, sbs_encoder* e, block_bits outputs, size_t count,
                       uint8_t* restrict coded)
{
    const sbs_puncturing* p = &code->puncturing;
    const size_t n_polys = code->trellis.n_polys, period = p->period;
    const size_t stride = n_polys * p->rank[period];
    size_t first = 0;
    int phase = e->phase;
    for (size_t step = 0; step < period && step < count; step++)
        for (size_t j = 0; j < n_polys; j++, phase = phase + 1 < p->period ? phase + 1 : 0)
            if (sbs_is_sent(p, phase)) {
                const size_t copies = (count - step + period - 1) / period;
#pragma GCC unroll 8
                for (size_t i = 0; i < copies; i++)
                    coded[first + i * stride] = outputs[j][step + i * period];
                first++;
            }

    const size_t end = e->phase + count * n_polys;
    const size_t written = sbs_sent_before(p, end) - p->rank[e->phase];
    e->phase = (int)(end % period);
    return written;
}

size_t sbs_encode(const sbstack_conv* code, sbs_encoder* encoder, const uint8_t* bits, size_t count,
                  uint8_t* coded)
{
    size_t written = 0;
    for (size_t done = 0; done < count; done += ENCODER_BLOCK) {
        const size_t size = count - done < ENCODER_BLOCK ? count - done : ENCODER_BLOCK;
        block_bits outputs;
        convolve(code, encoder, bits + done, size, outputs);
        written += puncture(code, encoder, outputs, size, coded + written);
    }
    return written;
}

void sbstack_conv_encode(const sbstack_conv* code, const uint8_t* bits, size_t frame_bits,
                         uint8_t* coded)
{
    static const uint8_t tail[SBS_MAX_MEMORY] = { 0 };
    sbs_encoder encoder = { 0 };
    /* A frame that is shorter than the memory fills it by going round several times. */
    if (code->mode == SBSTACK_CONV_TAIL_BITING && frame_bits > 0)
        for (size_t back = (size_t)code->memory; back > 0; back--)
            encoder.inputs = shift_in(&code->trellis, encoder.inputs,
                                      bits[frame_bits - 1 - (back - 1) % frame_bits]);
    coded += sbs_encode(code, &encoder, bits, frame_bits, coded);
    sbs_encode(code, &encoder, tail, tail_bits(code), coded);
}
