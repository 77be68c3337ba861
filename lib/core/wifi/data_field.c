/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The rates, and the way of the bits from the PSDU to the carriers. */
#include "base/byte_order.h"
#include "base/error.h"
#include "wifi/standard.h"

#include <string.h>

sbstack_status sbstack_wifi_get_mcs(int index, sbstack_wifi_mcs* mcs, sbstack_error* error)
{
    /* The code rate is n / (n + 1). */
    static const struct {
        int bits, n;
    } schemes[] = {
        { 1, 1 }, { 2, 1 }, { 2, 3 }, { 4, 1 }, { 4, 3 }, { 6, 2 }, { 6, 3 }, { 6, 5 }
    };
    /* Each rate's pattern is the first 2 n entries. */
    static const int puncture[] = { 1, 1, 1, 0, 0, 1, 1, 0, 0, 1 };
    if (!mcs)
        return sbs_invalid(error, "mcs is NULL");
    if (index < 0 || index > SBSTACK_WIFI_MAX_MCS)
        return sbs_invalid(error, "mcs is %d; it must be from 0 to %d", index,
                           SBSTACK_WIFI_MAX_MCS);

    const int streams = index / 8 + 1, bits = schemes[index % 8].bits, n = schemes[index % 8].n;
    const int coded_bits = SBSTACK_WIFI_DATA_CARRIERS * streams * bits;
    const int data_bits = coded_bits * n / (n + 1), training = streams == 3 ? 4 : streams;
    const int room = (SBS_MAX_AFTER_L_SIG - SBS_HT_HEADER - training) * data_bits;
    const int fitting = (room - SBSTACK_WIFI_SERVICE_BITS - SBS_TAIL_BITS) / 8;
    *mcs = (sbstack_wifi_mcs){
        .index = index,
        .streams = streams,
        .bits = bits,
        .coded_bits = coded_bits,
        .data_bits = data_bits,
        .training_symbols = training,
        .max_psdu = fitting < UINT16_MAX ? fitting : UINT16_MAX,
        .puncture = puncture,
        .puncture_size = 2 * (size_t)n,
    };
    return SBSTACK_OK;
}

size_t sbstack_wifi_data_symbols(const sbstack_wifi_mcs* mcs, size_t psdu_size)
{
    const size_t bits = SBSTACK_WIFI_SERVICE_BITS + 8 * psdu_size + SBS_TAIL_BITS;
    return (bits + mcs->data_bits - 1) / mcs->data_bits;
}

/* The scrambler's output as bytes, first bit lowest. They obey the same recurrence as the bits, and
 * so also repeat after 127. */
static void scrambler_bytes(int state, uint8_t* bytes)
{
    for (int i = 0; i < 7; i++) {
        bytes[i] = 0;
        for (int bit = 0; bit < 8; bit++)
            bytes[i] |= sbs_scrambler_step(&state) << bit;
    }
    for (int i = 7; i < SBS_SCRAMBLER_PERIOD; i++)
        bytes[i] = bytes[i - 7] ^ bytes[i - 4];
}

/* Eight bits, first lowest. The product gathers each byte's low bit in its top byte. */
static uint8_t pack(const uint8_t* bits)
{
    uint64_t word;
    memcpy(&word, bits, sizeof word);
    const uint64_t gather = SBS_BIG_ENDIAN ? 0x8040201008040201 : 0x0102040810204080;
    return (word & 0x0101010101010101) * gather >> 56;
}

void sbstack_wifi_scramble(const sbstack_wifi_mcs* mcs, const uint8_t* psdu, size_t psdu_size,
                           int seed, uint8_t* bits)
{
    uint8_t mask[SBS_SCRAMBLER_PERIOD];
    scrambler_bytes(seed, mask);
    const size_t size = sbstack_wifi_data_symbols(mcs, psdu_size) * mcs->data_bits;
    const size_t service = SBSTACK_WIFI_SERVICE_BITS / 8, end = service + psdu_size;
    for (size_t i = 0; 8 * i < size; i++) {
        const int byte =
            (i >= service && i < end ? psdu[i - service] : 0) ^ mask[i % SBS_SCRAMBLER_PERIOD];
        for (size_t bit = 0; bit < 8 && 8 * i + bit < size; bit++)
            bits[8 * i + bit] = byte >> bit & 1;
    }
    memset(bits + 8 * end, 0, SBS_TAIL_BITS);
}

void sbstack_wifi_descramble(const uint8_t* bits, size_t psdu_size, uint8_t* psdu)
{
    /* The service field starts with seven zeros, so its first seven bits are the state. */
    int state = 0;
    for (int i = 0; i < 7; i++)
        state = state << 1 | (bits[i] & 1);
    for (int i = 7; i < SBSTACK_WIFI_SERVICE_BITS; i++)
        sbs_scrambler_step(&state);
    uint8_t mask[SBS_SCRAMBLER_PERIOD];
    scrambler_bytes(state, mask);

    bits += SBSTACK_WIFI_SERVICE_BITS;
    for (size_t i = 0, turn = 0; i < psdu_size; i++) {
        psdu[i] = pack(bits + 8 * i) ^ mask[turn];
        turn = turn + 1 < SBS_SCRAMBLER_PERIOD ? turn + 1 : 0;
    }
}

void sbstack_wifi_interleaver(const sbstack_wifi_mcs* mcs, uint16_t* places)
{
    enum { COLUMNS = 13, ROTATION = 11 };
    const int bits = mcs->bits, size = SBSTACK_WIFI_DATA_CARRIERS * bits;
    const int axis = bits > 1 ? bits / 2 : 1; /* the parser deals out one axis's bits at a time */
    for (int coded = 0; coded < mcs->coded_bits; coded++) {
        const int stream = coded / axis % mcs->streams;
        const int k = coded / (axis * mcs->streams) * axis + coded % axis;
        const int i = size / COLUMNS * (k % COLUMNS) + k / COLUMNS;
        const int j = i / axis * axis + (i + size - COLUMNS * i / size) % axis;
        const int r = (j + size - (2 * stream % 3 + stream / 3 * 3) * ROTATION * bits) % size;
        places[coded] = (r / bits * mcs->streams + stream) * bits + r % bits;
    }
}
