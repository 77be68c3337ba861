/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A message of any length under either channel code.
 *
 * The convolutional code takes it whole, with a tail. For LDPC it is split evenly among as few
 * blocks as hold it. Zeros fill each block's message, and are not sent. */
#include "fec/conv.h"
#include "ofdm/modem.h"

#include <math.h>
#include <string.h>

enum { LONGEST_LDPC = SBS_LDPC_LENGTHS * SBS_SHORTEST_LDPC };

static const struct {
    const char* name;
    size_t message_bits, coded_bits;
} rates[SBS_OFDM_RATES] = { { "1/2", 1, 2 }, { "2/3", 2, 3 }, { "3/4", 3, 4 }, { "5/6", 5, 6 } };

typedef struct {
    size_t k, n, blocks, message_bits;
} ldpc_plan;

size_t sbs_message_bits(const sbstack_ofdm_header* header)
{
    return 8 * ((size_t)header->size + SBSTACK_OFDM_CRC_BYTES);
}

static sbstack_conv* punctured(sbstack_ofdm_modem* modem, sbstack_ofdm_rate rate)
{
    const size_t size = rate == SBSTACK_OFDM_RATE_1_2 ? 0 : 2 * rates[rate].message_bits;
    sbstack_conv_set_puncture(modem->payload_code, sbs_standard_puncture, size, NULL);
    return modem->payload_code;
}

static ldpc_plan plan_ldpc(const sbstack_ofdm_header* header)
{
    ldpc_plan plan = { .message_bits = sbs_message_bits(header) };
    do {
        plan.n += SBS_SHORTEST_LDPC;
        plan.k = plan.n / rates[header->rate].coded_bits * rates[header->rate].message_bits;
    } while (plan.k < plan.message_bits && plan.n < LONGEST_LDPC);
    plan.blocks = (plan.message_bits + plan.k - 1) / plan.k;
    return plan;
}

static size_t bits_in_block(ldpc_plan plan, size_t block)
{
    return plan.message_bits / plan.blocks + (block < plan.message_bits % plan.blocks);
}

static sbstack_status open_ldpc(sbstack_ofdm_modem* modem, ldpc_plan plan, sbstack_ofdm_rate rate,
                                const sbs_ldpc_pair** result, sbstack_error* error)
{
    sbs_ldpc_pair* pair = &modem->ldpc[plan.n / SBS_SHORTEST_LDPC - 1][rate];
    *result = pair;
    sbstack_status status = SBSTACK_OK;
    if (!pair->code)
        status = sbstack_ldpc_create_wifi(&pair->code, (int)plan.n, rates[rate].name, error);
    if (!status && !pair->decoder)
        status = sbstack_ldpc_decoder_create(&pair->decoder, pair->code, error);
    return status;
}

size_t sbs_codeword_bits(sbstack_ofdm_modem* modem, const sbstack_ofdm_header* header)
{
    if (header->fec == SBSTACK_OFDM_CONVOLUTIONAL)
        return sbstack_conv_coded_bits(punctured(modem, header->rate), sbs_message_bits(header));
    const ldpc_plan plan = plan_ldpc(header);
    return plan.message_bits + plan.blocks * (plan.n - plan.k);
}

sbstack_status sbs_encode_message(sbstack_ofdm_modem* modem, const sbstack_ofdm_header* header,
                                  const uint8_t* message, uint8_t* codeword, sbstack_error* error)
{
    if (header->fec == SBSTACK_OFDM_CONVOLUTIONAL) {
        sbstack_conv_encode(punctured(modem, header->rate), message, sbs_message_bits(header),
                            codeword);
        return SBSTACK_OK;
    }
    const ldpc_plan plan = plan_ldpc(header);
    const sbs_ldpc_pair* ldpc;
    sbstack_status status = open_ldpc(modem, plan, header->rate, &ldpc, error);
    for (size_t block = 0; !status && block < plan.blocks; block++) {
        const size_t bits = bits_in_block(plan, block), parity = plan.n - plan.k;
        uint8_t filled[LONGEST_LDPC] = { 0 }, coded[LONGEST_LDPC];
        memcpy(filled, message, bits);
        status = sbstack_ldpc_encode(ldpc->code, filled, 1, coded, error);
        memcpy(codeword, message, bits);
        memcpy(codeword + bits, coded + plan.k, parity);
        message += bits;
        codeword += bits + parity;
    }
    return status;
}

sbstack_status sbs_decode_message(sbstack_ofdm_modem* modem, const sbstack_ofdm_header* header,
                                  const float* llrs, uint8_t* message, sbstack_error* error)
{
    if (header->fec == SBSTACK_OFDM_CONVOLUTIONAL)
        return sbstack_conv_viterbi(punctured(modem, header->rate), llrs, sbs_message_bits(header),
                                    message, error);
    const ldpc_plan plan = plan_ldpc(header);
    const sbs_ldpc_pair* ldpc;
    sbstack_status status = open_ldpc(modem, plan, header->rate, &ldpc, error);
    for (size_t block = 0; !status && block < plan.blocks; block++) {
        const size_t bits = bits_in_block(plan, block), parity = plan.n - plan.k;
        float filled[LONGEST_LDPC];
        uint8_t decided[LONGEST_LDPC];
        memcpy(filled, llrs, bits * sizeof *llrs);
        for (size_t i = bits; i < plan.k; i++)
            filled[i] = -INFINITY;
        memcpy(filled + plan.k, llrs + bits, parity * sizeof *llrs);
        status = sbstack_ldpc_decode(ldpc->decoder, filled, 1, decided, NULL, NULL, error);
        memcpy(message, decided, bits);
        message += bits;
        llrs += bits + parity;
    }
    return status;
}
