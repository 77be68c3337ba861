/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The header's bits, first to last, each field with its highest bit first:
 *
 *     size 16 | log2(order) 4 | fec 2 | rate 2 | signature 8 | CRC-16 of those 32
 *
 * They are coded at rate 1/3, and the codeword repeats over all carriers of the header's symbols.
 */
#include "base/error.h"
#include "ofdm/modem.h"

enum { FIELD_BITS = 32, CHECK_BITS = SBS_HEADER_BITS - FIELD_BITS };

/* CRC-16/CCITT-FALSE. It starts from ones, so that silence is no header. */
static uint32_t check_of(uint32_t fields)
{
    uint32_t crc = 0xFFFF;
    for (int bit = FIELD_BITS; bit-- > 0;)
        crc = (crc << 1 & 0xFFFF) ^ ((crc >> 15 ^ fields >> bit) & 1 ? 0x1021 : 0);
    return crc;
}

sbstack_status sbstack_ofdm_check_header(const sbstack_ofdm_header* header, sbstack_error* error)
{
    if (!header)
        return sbs_invalid(error, "header is NULL");
    if (header->size < 1 || header->size > SBSTACK_OFDM_MAX_PAYLOAD)
        return sbs_invalid(error, "size is %d; it must be from 1 to %d bytes", header->size,
                           SBSTACK_OFDM_MAX_PAYLOAD);
    const int order = header->order;
    if (order < 2 || order > SBSTACK_MAX_POINTS || (order & (order - 1)))
        return sbs_invalid(error, "order is %d; it must be a power of two from 2 to %d", order,
                           SBSTACK_MAX_POINTS);
    if ((unsigned)header->fec > SBSTACK_OFDM_LDPC)
        return sbs_invalid(error, "fec is %d; it must be an sbstack_ofdm_fec", (int)header->fec);
    if ((unsigned)header->rate >= SBS_OFDM_RATES)
        return sbs_invalid(error, "rate is %d; it must be an sbstack_ofdm_rate", (int)header->rate);
    return SBSTACK_OK;
}

void sbs_encode_ofdm_header(sbstack_ofdm_modem* modem, const sbstack_ofdm_header* header,
                            uint8_t coded[SBS_HEADER_CODED_BITS])
{
    const uint32_t fields = (uint32_t)header->size << 16 | sbs_point_bits(header) << 12 |
                            header->fec << 10 | header->rate << 8 | modem->format->signature;
    const uint64_t word = (uint64_t)fields << CHECK_BITS | check_of(fields);
    uint8_t bits[SBS_HEADER_BITS];
    for (int i = 0; i < SBS_HEADER_BITS; i++)
        bits[i] = word >> (SBS_HEADER_BITS - 1 - i) & 1;
    sbstack_conv_encode(modem->header_code, bits, SBS_HEADER_BITS, coded);
}

sbstack_ofdm_verdict sbs_decode_ofdm_header(sbstack_ofdm_modem* modem,
                                            const float llrs[SBS_HEADER_CODED_BITS],
                                            sbstack_ofdm_header* header)
{
    uint8_t bits[SBS_HEADER_BITS];
    if (sbstack_conv_viterbi(modem->header_code, llrs, SBS_HEADER_BITS, bits, NULL))
        return SBSTACK_OFDM_DAMAGED;
    uint64_t word = 0;
    for (int i = 0; i < SBS_HEADER_BITS; i++)
        word = word << 1 | bits[i];
    const uint32_t fields = word >> CHECK_BITS;
    if (check_of(fields) != (word & 0xFFFF))
        return SBSTACK_OFDM_DAMAGED;

    const sbstack_ofdm_header read = { .size = (int)(fields >> 16),
                                       .order = 1 << (fields >> 12 & 15),
                                       .fec = fields >> 10 & 3,
                                       .rate = fields >> 8 & 3 };
    if ((fields & 0xFF) != modem->format->signature || sbstack_ofdm_check_header(&read, NULL))
        return SBSTACK_OFDM_MISMATCHED;
    *header = read;
    return SBSTACK_OFDM_GOOD;
}
