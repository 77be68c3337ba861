/* SPDX-License-Identifier: GPL-3.0-or-later */
/* libFuzzer target: any 32 bits under a right CRC as the header of ofdm_rx, on damaged symbols.
 * Whatever it accepts is then decoded from any LLRs, in buffers of exactly the promised sizes. */
#include "input.h"
#include "ofdm/modem.h"

#include <string.h>

enum { FFT = 64, ANTENNAS = 2, MOST_SYMBOLS = 16, DECODED_BYTES = 300 };

/* CRC-16/CCITT-FALSE by bytes. */
static uint64_t with_check(uint32_t fields)
{
    uint16_t crc = 0xFFFF;
    for (int shift = 24; shift >= 0; shift -= 8) {
        crc ^= (fields >> shift & 0xFF) << 8;
        for (int i = 0; i < 8; i++)
            crc = crc & 0x8000 ? crc << 1 ^ 0x1021 : crc << 1;
    }
    return (uint64_t)fields << 16 | crc;
}

/* Each antenna hears all transmitters through a gain of 1. */
static void send(sbstack_ofdm_modem* modem, uint64_t word, sbstack_complex* symbols)
{
    const sbstack_ofdm* format = modem->format;
    const sbstack_ofdm_shape shape = format->shape;
    uint8_t bits[SBS_HEADER_BITS], coded[SBS_HEADER_CODED_BITS];
    for (int i = 0; i < SBS_HEADER_BITS; i++)
        bits[i] = word >> (SBS_HEADER_BITS - 1 - i) & 1;
    sbstack_conv_encode(modem->header_code, bits, SBS_HEADER_BITS, coded);
    float signs[MOST_SYMBOLS * FFT];
    sbs_place_ofdm_header(format, coded, signs);

    const int plain = sbs_plain_training(format) * FFT, size = shape.training_symbols * FFT;
    for (int i = 0; i < size; i++) {
        sbstack_complex sum = 0;
        for (int tx = 0; tx < shape.n_tx; tx++)
            sum += format->training[i * shape.n_tx + tx];
        symbols[i] = symbols[size + i] = i < plain ? sum : sum * signs[i - plain];
    }
}

static void decode(input* in, sbstack_ofdm_modem* modem, const sbstack_ofdm_header* header)
{
    const size_t count = sbstack_ofdm_data_bits(modem, header);
    float* llrs = calloc(count, sizeof *llrs);
    uint8_t* bytes = malloc(header->size + SBSTACK_OFDM_CRC_BYTES);
    damage(in, llrs, count);
    require(sbstack_ofdm_decode(modem, header, llrs, bytes, NULL) == SBSTACK_OK);
    free(llrs);
    free(bytes);
}

int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size)
{
    static sbstack_ofdm_modem* modems[SBSTACK_OFDM_MAX_STREAMS];
    input in = { data, size };
    const int n_tx = (int)take(&in, 1) % SBSTACK_OFDM_MAX_STREAMS + 1;
    if (!modems[n_tx - 1]) {
        const sbstack_ofdm_settings settings = { .n_tx = n_tx, .fft_len = FFT, .cp_len = 16 };
        sbstack_ofdm* made;
        require(sbstack_ofdm_create(&made, &settings, NULL) == SBSTACK_OK);
        require(sbstack_ofdm_modem_create(&modems[n_tx - 1], made, NULL) == SBSTACK_OK);
    }
    sbstack_ofdm_modem* modem = modems[n_tx - 1];
    const sbstack_ofdm_shape shape = modem->format->shape;

    const uint32_t fields = take(&in, 4) ^ modem->format->signature;
    const size_t values = (size_t)ANTENNAS * shape.training_symbols * FFT;
    sbstack_complex sent[ANTENNAS * MOST_SYMBOLS * FFT], symbols[ANTENNAS * MOST_SYMBOLS * FFT];
    send(modem, with_check(fields), sent);
    memcpy(symbols, sent, values * sizeof *sent);
    float noise_var[ANTENNAS] = { 0 };
    damage(&in, (float*)symbols, 2 * values);
    const bool whole = !memcmp(symbols, sent, values * sizeof *sent);
    if (!whole)
        damage(&in, noise_var, ANTENNAS);

    sbstack_ofdm_header header;
    const sbstack_ofdm_verdict verdict =
        sbstack_ofdm_read_header(modem, ANTENNAS, symbols, noise_var, 40, &header);
    require(!whole || verdict != SBSTACK_OFDM_DAMAGED);
    if (verdict != SBSTACK_OFDM_GOOD)
        return 0;
    require(sbstack_ofdm_check_header(&header, NULL) == SBSTACK_OK);
    require(!whole || header.size == (int)(fields >> 16));
    require(noise_var[0] > 0 && noise_var[1] > 0);
    const size_t data_symbols = sbstack_ofdm_data_symbols(modem, &header);
    require(data_symbols > 0 && shape.training_symbols + data_symbols <= (size_t)shape.max_symbols);
    if (header.size <= DECODED_BYTES)
        decode(&in, modem, &header);
    return 0;
}
