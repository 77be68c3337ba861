/* SPDX-License-Identifier: GPL-3.0-or-later */
/* L-SIG and HT-SIG, between their fields and their interleaved code bits. */
#include "wifi/standard.h"

typedef struct {
    int first, width; /* in bits, sent lowest first */
} field;

enum { L_BITS = 18, HT_BITS = 42, SIX_MBPS = 0xb }; /* the sizes leave out the tail */

static const field l_rate = { 0, 4 }, l_reserved = { 4, 1 }, l_length = { 5, 12 },
                   l_parity = { 17, 1 };
static const field ht_mcs = { 0, 7 }, ht_40_mhz = { 7, 1 }, ht_length = { 8, 16 },
                   ht_plain = { 24, 3 }, /* smoothing, not sounding and a reserved 1 */
    ht_extras = { 27, 7 },               /* A-MPDU, STBC, LDPC, short guard, more training */
    ht_crc = { 34, 8 };

static int get(const uint8_t* bits, field f)
{
    int value = 0;
    for (int i = 0; i < f.width; i++)
        value |= bits[f.first + i] << i;
    return value;
}

static void put(uint8_t* bits, field f, size_t value)
{
    for (int i = 0; i < f.width; i++)
        bits[f.first + i] = value >> i & 1;
}

static int parity(const uint8_t* legacy)
{
    int sum = 0;
    for (int i = 0; i < l_parity.first; i++)
        sum ^= legacy[i];
    return sum;
}

/* x^8 + x^2 + x + 1, preset and inverted. The register is mirrored, as its top bit is sent first.
 */
static int crc(const uint8_t* ht)
{
    int state = 0xff;
    for (int i = 0; i < ht_crc.first; i++)
        state = state >> 1 ^ ((state ^ ht[i]) & 1 ? 0xe0 : 0);
    return state ^ 0xff;
}

static void encode(const sbstack_conv* code, const uint8_t* legacy, const uint8_t* ht,
                   sbs_header* header)
{
    uint8_t coded[sizeof header->coded];
    sbstack_conv_encode(code, legacy, L_BITS, coded);
    sbstack_conv_encode(code, ht, HT_BITS, coded + SBS_SIG_CARRIERS);
    for (int i = 0; i < (int)sizeof coded; i++)
        header->coded[sbs_sig_position(i)] = coded[i];
}

sbstack_status sbs_create_code(sbstack_conv** code, sbstack_error* error)
{
    return sbstack_conv_create(code, (const int[]){ 0133, 0171 }, 2, error);
}

void sbs_encode_header(const sbstack_conv* code, sbs_header* header)
{
    /* A legacy station stays quiet for as long as this many bytes take at 6 Mbit/s. */
    const size_t symbols = SBS_HT_HEADER + header->mcs.training_symbols +
                           sbstack_wifi_data_symbols(&header->mcs, header->psdu_size);
    uint8_t legacy[L_BITS] = { 0 }, ht[HT_BITS] = { 0 };
    put(legacy, l_rate, SIX_MBPS);
    put(legacy, l_length, 3 * symbols - 3);
    put(legacy, l_parity, parity(legacy));

    put(ht, ht_mcs, header->mcs.index);
    put(ht, ht_length, header->psdu_size);
    put(ht, ht_plain, 7);
    put(ht, ht_crc, crc(ht));
    encode(code, legacy, ht, header);
}

/* The symbols that a legacy station takes a packet with this L-SIG to have. */
static int legacy_symbols(const uint8_t* legacy)
{
    static const int megabits[] = { 48, 24, 12, 6, 54, 36, 18, 9 }; /* by the rate's low bits */
    const int bits = SBSTACK_WIFI_SERVICE_BITS + 8 * get(legacy, l_length) + SBS_TAIL_BITS;
    const int in_a_symbol = 4 * megabits[get(legacy, l_rate) % 8];
    return (bits + in_a_symbol - 1) / in_a_symbol;
}

sbs_verdict sbs_decode_header(sbstack_conv* code, const float* llrs, bool rotated,
                              sbs_header* header)
{
    float ordered[sizeof header->coded];
    for (int i = 0; i < (int)sizeof header->coded; i++)
        ordered[i] = llrs[sbs_sig_position(i)];

    uint8_t legacy[L_BITS], ht[HT_BITS];
    header->legacy_symbols = 0;
    if (sbstack_conv_viterbi(code, ordered, L_BITS, legacy, NULL) ||
        get(legacy, l_parity) != parity(legacy) || get(legacy, l_reserved) ||
        get(legacy, l_rate) < 8) /* all eight rates have the top bit set */
        return SBS_HEADER_BAD;
    header->legacy_symbols = legacy_symbols(legacy);
    if (get(legacy, l_rate) != SIX_MBPS || !rotated)
        return SBS_HEADER_FOREIGN;
    if (sbstack_conv_viterbi(code, ordered + SBS_SIG_CARRIERS, HT_BITS, ht, NULL) ||
        get(ht, ht_crc) != crc(ht))
        return SBS_HEADER_BAD;

    header->psdu_size = get(ht, ht_length);
    if (get(ht, ht_40_mhz) || get(ht, ht_extras) ||
        sbstack_wifi_get_mcs(get(ht, ht_mcs), &header->mcs, NULL) ||
        header->psdu_size <= SBSTACK_WIFI_CRC_BYTES || header->psdu_size > header->mcs.max_psdu)
        return SBS_HEADER_FOREIGN;
    encode(code, legacy, ht, header);
    return SBS_HEADER_GOOD;
}
