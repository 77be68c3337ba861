/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Between a packet's bytes and its data carriers. The codeword repeats until it fills the last
 * step, so a short packet on many carriers gains from them. Each step is interleaved and scrambled
 * on its own. */
#include "base/error.h"
#include "ofdm/modem.h"

#include <sbstack/qam.h>

#include <stdlib.h>
#include <string.h>

static size_t least(size_t a, size_t b) { return a < b ? a : b; }

static size_t step_bits_of(const sbstack_ofdm* format, const sbstack_ofdm_header* header)
{
    return (size_t)format->data_vlen * format->code.symbols * sbs_point_bits(header);
}

static size_t steps_of(sbstack_ofdm_modem* modem, const sbstack_ofdm_header* header)
{
    const size_t step_bits = step_bits_of(modem->format, header);
    return (sbs_codeword_bits(modem, header) + step_bits - 1) / step_bits;
}

size_t sbstack_ofdm_data_symbols(sbstack_ofdm_modem* modem, const sbstack_ofdm_header* header)
{
    return steps_of(modem, header) * modem->format->code.slots;
}

size_t sbstack_ofdm_data_bits(sbstack_ofdm_modem* modem, const sbstack_ofdm_header* header)
{
    return steps_of(modem, header) * step_bits_of(modem->format, header);
}

static size_t common_factor(size_t a, size_t b)
{
    for (size_t rest; b; a = b, b = rest)
        rest = a % b;
    return a;
}

/* From one coded bit to the next, the carrier moves by the golden section of the band, which keeps
 * any run of bits evenly spread. The stream and the bit of its label change too. */
static void design_interleaver(size_t carriers, size_t symbols, size_t bits, uint32_t* places)
{
    size_t stride = (382 * carriers + 500) / 1000;
    while (common_factor(stride, carriers) != 1)
        stride++;
    for (size_t round = 0; round < symbols * bits; round++)
        for (size_t i = 0; i < carriers; i++) {
            const size_t carrier = i * stride % carriers, place = (round + i) % (symbols * bits);
            const size_t symbol = place % symbols, bit = (place / symbols + symbol) % bits;
            places[round * carriers + i] = (carrier * symbols + symbol) * bits + bit;
        }
}

static sbstack_status open_mapper(const sbstack_ofdm* format, int order, sbstack_mapper** mapper,
                                  sbstack_error* error)
{
    sbstack_complex qam[SBSTACK_MAX_POINTS];
    sbstack_qam(order, qam, NULL);
    const sbstack_constellation points = { order == format->n_points ? format->points : qam,
                                           order };
    return sbstack_mapper_create(mapper, format->shape.n_tx, &points, 1, format->mapper_options,
                                 error);
}

/* NULL if memory ran out. */
static sbs_modulation* modulation_of(sbstack_ofdm_modem* modem, const sbstack_ofdm_header* header)
{
    const sbstack_ofdm* format = modem->format;
    sbs_modulation* m = &modem->modulations[sbs_point_bits(header)];
    if (m->step_bits)
        return m;
    const size_t step_bits = step_bits_of(format, header);
    if (!m->places)
        m->places = malloc(step_bits * sizeof *m->places);
    if (!m->scrambler)
        m->scrambler = malloc((step_bits + SBS_SCRAMBLER_STARTS) * sizeof *m->scrambler);
    if (!m->places || !m->scrambler)
        return NULL;
    design_interleaver(format->data_vlen, format->code.symbols, sbs_point_bits(header), m->places);
    for (size_t i = 0; i < step_bits + SBS_SCRAMBLER_STARTS; i++)
        m->scrambler[i] = sbs_random_sign(SBS_SCRAMBLER_SERIES, i);
    m->step_bits = step_bits;
    return m;
}

static const float* scrambler_of(const sbs_modulation* m, size_t step)
{
    return m->scrambler + step * 1567 % SBS_SCRAMBLER_STARTS;
}

/* NULL if memory ran out. */
static void* reserve(sbs_scratch* scratch, size_t bytes)
{
    if (bytes > scratch->bytes) {
        free(scratch->memory);
        scratch->memory = malloc(bytes);
        scratch->bytes = scratch->memory ? bytes : 0;
    }
    return scratch->memory;
}

static sbstack_status check_call(const void* modem, const sbstack_ofdm_header* header,
                                 const void* in, const void* out, sbstack_error* error)
{
    if (!modem || !in || !out)
        return sbs_invalid(error, "%s is NULL", !modem ? "modem" : in ? "the output" : "the input");
    return sbstack_ofdm_check_header(header, error);
}

sbstack_status sbstack_ofdm_encode(sbstack_ofdm_modem* modem, const sbstack_ofdm_header* header,
                                   const uint8_t* bytes, sbstack_complex* const* antennas,
                                   sbstack_error* error)
{
    sbstack_status status = check_call(modem, header, bytes, antennas, error);
    if (status)
        return status;
    const sbstack_ofdm* format = modem->format;
    const size_t message_bits = sbs_message_bits(header), steps = steps_of(modem, header);
    const size_t length = sbs_codeword_bits(modem, header);
    sbs_modulation* m = modulation_of(modem, header);
    uint8_t* message = reserve(&modem->message, message_bits);
    uint8_t* coded = reserve(&modem->codeword, steps * step_bits_of(format, header));
    uint8_t* placed = reserve(&modem->step_bits, step_bits_of(format, header));
    if (!m || !message || !coded || !placed)
        return sbs_no_memory(error);
    if (!m->mapper)
        status = open_mapper(format, header->order, &m->mapper, error);

    for (size_t i = 0; i < message_bits; i++)
        message[i] = bytes[i / 8] >> i % 8 & 1;
    if (!status)
        status = sbs_encode_message(modem, header, message, coded, error);
    if (status)
        return status;
    for (size_t i = length; i < steps * m->step_bits; i++)
        coded[i] = coded[i - length];

    for (size_t step = 0; step < steps; step++, coded += m->step_bits) {
        const float* scrambler = scrambler_of(m, step);
        for (size_t i = 0; i < m->step_bits; i++)
            placed[m->places[i]] = coded[i] ^ (scrambler[m->places[i]] < 0);
        sbstack_complex* outputs[SBSTACK_OFDM_MAX_STREAMS];
        for (int tx = 0; tx < format->shape.n_tx; tx++)
            outputs[tx] = antennas[tx] + step * format->code.slots * format->data_vlen;
        sbstack_map_bits(m->mapper, placed, 1, format->data_vlen, outputs);
    }
    return SBSTACK_OK;
}

/* The first loop reads in order, and leaves `descrambled` in the cache for the second's jumps. */
static void deinterleave(const sbs_modulation* m, size_t step, const float* restrict llrs,
                         float* restrict descrambled, float* restrict coded)
{
    const float* scrambler = scrambler_of(m, step);
    for (size_t i = 0; i < m->step_bits; i++)
        descrambled[i] = llrs[i] * scrambler[i];
    for (size_t i = 0; i < m->step_bits; i++)
        coded[i] = descrambled[m->places[i]];
}

static uint8_t pack(const uint8_t* bits)
{
    unsigned byte = 0;
    for (int i = 0; i < 8; i++)
        byte |= (unsigned)bits[i] << i;
    return (uint8_t)byte;
}

sbstack_status sbstack_ofdm_decode(sbstack_ofdm_modem* modem, const sbstack_ofdm_header* header,
                                   const float* llrs, uint8_t* bytes, sbstack_error* error)
{
    sbstack_status status = check_call(modem, header, llrs, bytes, error);
    if (status)
        return status;
    const size_t message_bits = sbs_message_bits(header), steps = steps_of(modem, header);
    const size_t length = sbs_codeword_bits(modem, header);
    const size_t sent = steps * step_bits_of(modem->format, header);
    const sbs_modulation* m = modulation_of(modem, header);
    uint8_t* message = reserve(&modem->message, message_bits);
    float* coded = reserve(&modem->codeword, sent * sizeof *coded);
    float* descrambled =
        reserve(&modem->step_bits, step_bits_of(modem->format, header) * sizeof *descrambled);
    if (!m || !message || !coded || !descrambled)
        return sbs_no_memory(error);

    for (size_t step = 0; step < steps; step++)
        deinterleave(m, step, llrs + step * m->step_bits, descrambled, coded + step * m->step_bits);
    for (size_t copy = length; copy < sent; copy += length)
        for (size_t i = 0; i < least(length, sent - copy); i++)
            coded[i] += coded[copy + i];

    status = sbs_decode_message(modem, header, coded, message, error);
    for (size_t i = 0; !status && i < message_bits / 8; i++)
        bytes[i] = pack(message + 8 * i);
    return status;
}
