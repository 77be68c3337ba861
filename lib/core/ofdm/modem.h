/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef SBS_OFDM_MODEM_H
#define SBS_OFDM_MODEM_H

#include "ofdm/format.h"
#include "ofdm/symbols.h"

#include <sbstack/fec.h>
#include <sbstack/ldpc.h>
#include <sbstack/mapper.h>

enum {
    SBS_HEADER_BITS = 48,
    SBS_HEADER_CODED_BITS = 3 * (SBS_HEADER_BITS + 6),
    SBS_MAX_POINT_BITS = 12,
    SBS_OFDM_RATES = 4,
    SBS_LDPC_LENGTHS = 3, /* multiples of the shortest */
    SBS_SHORTEST_LDPC = 648,
    SBS_SCRAMBLER_STARTS = 4093, /* prime, so that no two symbols of a usual packet share one */
};

/* What one constellation needs. A step is one vector on every data carrier. */
typedef struct {
    sbstack_mapper* mapper;
    size_t step_bits;
    uint32_t* places; /* where each of a step's coded bits goes in [carrier][symbol][bit] */
    float* scrambler; /* [step_bits + SBS_SCRAMBLER_STARTS]: -1 inverts a bit */
} sbs_modulation;

typedef struct {
    sbstack_ldpc* code;
    sbstack_ldpc_decoder* decoder;
} sbs_ldpc_pair;

typedef struct {
    void* memory;
    size_t bytes;
} sbs_scratch;

struct sbstack_ofdm_modem {
    const sbstack_ofdm* format;
    const sbs_symbol_kernel* kernel;
    sbstack_conv *header_code, *payload_code;

    sbstack_complex* products; /* [header symbol][carrier in use] */
    sbstack_complex* step;     /* [bin]: undoes the drift of one symbol */
    sbstack_complex* turn;     /* [bin]: undoes all of it, up to the next symbol */

    /* The rest is made when a packet first needs it. */
    sbs_modulation modulations[SBS_MAX_POINT_BITS + 1];
    sbs_ldpc_pair ldpc[SBS_LDPC_LENGTHS][SBS_OFDM_RATES];
    sbs_scratch message, codeword, step_bits;
};

static inline int sbs_point_bits(const sbstack_ofdm_header* header)
{
    return __builtin_ctz(header->order);
}

/* header.c */
void sbs_encode_ofdm_header(sbstack_ofdm_modem* modem, const sbstack_ofdm_header* header,
                            uint8_t coded[SBS_HEADER_CODED_BITS]);
sbstack_ofdm_verdict sbs_decode_ofdm_header(sbstack_ofdm_modem* modem,
                                            const float llrs[SBS_HEADER_CODED_BITS],
                                            sbstack_ofdm_header* header);

/* header_symbols.c */
void sbs_place_ofdm_header(const sbstack_ofdm* format, const uint8_t* coded, float* signs);

/* channel_code.c. Bits are unpacked, and the message is the payload with its CRC. */
size_t sbs_message_bits(const sbstack_ofdm_header* header);
size_t sbs_codeword_bits(sbstack_ofdm_modem* modem, const sbstack_ofdm_header* header);
sbstack_status sbs_encode_message(sbstack_ofdm_modem* modem, const sbstack_ofdm_header* header,
                                  const uint8_t* message, uint8_t* codeword, sbstack_error* error);
sbstack_status sbs_decode_message(sbstack_ofdm_modem* modem, const sbstack_ofdm_header* header,
                                  const float* llrs, uint8_t* message, sbstack_error* error);

#endif
