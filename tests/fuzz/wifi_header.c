/* SPDX-License-Identifier: GPL-3.0-or-later */
/* libFuzzer target: any bits and LLRs as L-SIG and HT-SIG. What the parser accepts is then sent as
 * a preamble through the whole front end, with damaged samples, odd chunks and cuts. */
#include "input.h"
#include "wifi/format/interleaver.h"
#include "wifi/receiver.h"

enum {
    L_BITS = 18,
    HT_BITS = 42,
    CODED = SBS_SIG_SYMBOLS * SBS_SIG_CARRIERS,
    PREAMBLE = SBSTACK_WIFI_PREAMBLE * SBS_SYMBOL,
    SAMPLES = 3 * PREAMBLE,
};

/* Starts from a header with right checksums, which chance would seldom hit, and flips any of its
 * bits. The code is linear, so the flips can be encoded by themselves. */
static sbs_verdict parse(input* in, sbs_header* header)
{
    sbstack_conv* code;
    require(sbs_wifi_create_code(&code, NULL) == SBSTACK_OK);
    const int index = (int)take(in, 1) % 128;
    sbs_wifi_plan plan = sbs_plan_of(index % 32, take(in, 2));
    plan.format.mcs = index;
    uint8_t sent[CODED];
    sbs_wifi_write_header(code, &plan, sent);

    uint8_t bits[64] = { 0 }, flips[CODED];
    for (uint32_t count = take(in, 1) % 64; count > 0; count--)
        bits[take(in, 1) % 64] ^= 1;
    sbstack_conv_encode(code, bits, L_BITS, flips);
    sbstack_conv_encode(code, bits + L_BITS, HT_BITS, flips + SBS_SIG_CARRIERS);

    float llrs[CODED];
    for (int i = 0; i < CODED; i++) {
        const int at = sbs_wifi_sig_position(SBS_SIG_CARRIERS, i);
        llrs[at] = sent[at] ^ flips[i] ? 1 : -1;
    }
    damage(in, llrs, CODED);
    const sbs_verdict verdict = sbs_decode_header(code, llrs, !bits[63], header);
    sbstack_conv_destroy(code);
    return verdict;
}

/* Two of the first stream's preambles, one after the other, and then silence. */
static void modulate(const sbs_header* header, sbstack_complex* samples)
{
    sbstack_complex symbols[SBSTACK_WIFI_MAX_STREAMS * SBSTACK_WIFI_PREAMBLE][SBS_FFT];
    require(sbstack_wifi_preamble(&header->mcs, header->psdu_size, *symbols, NULL) == SBSTACK_OK);
    sbstack_complex turns[SBS_FFT];
    for (int i = 0; i < SBS_FFT; i++)
        turns[i] = sbs_phasor(SBS_TURN * i / SBS_FFT);
    for (int n = 0; n < PREAMBLE; n++) {
        sbstack_complex sum = 0;
        for (int k = 0; k < SBS_FFT; k++)
            sum += symbols[n / SBS_SYMBOL][k] *
                   turns[k * sbs_bin(n % SBS_SYMBOL - SBS_GUARD) % SBS_FFT];
        samples[n] = samples[n + PREAMBLE] = sum;
    }
}

/* Every packet that starts must give exactly the symbols that it announced. */
static void receive(input* in, const sbstack_complex* samples)
{
    sbstack_wifi_sync* sync;
    require(sbstack_wifi_sync_create(&sync, 1, SBSTACK_WIFI_MAX_STREAMS, NULL) == SBSTACK_OK);
    size_t owed = 0;
    for (size_t done = 0; done < SAMPLES;) {
        const uint32_t choice = take(in, 2), wanted = choice ? choice / 16 + 1 : SAMPLES;
        done += sbstack_wifi_sync_write(sync, &samples, done,
                                        wanted < SAMPLES - done ? wanted : SAMPLES - done);
        if (choice % 16 == 1 || done == SAMPLES)
            sbstack_wifi_sync_cut(sync);
        sbstack_complex symbol[SBS_FFT], *antenna = symbol;
        for (const sbstack_wifi_packet* packet;
             sbstack_wifi_sync_read(sync, &antenna, 0, &packet);) {
            require((packet != NULL) == (owed == 0));
            owed = (packet ? packet->symbols : owed) - 1;
        }
    }
    require(owed == 0);
    sbstack_wifi_sync_destroy(sync);
}

int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size)
{
    input in = { data, size };
    sbs_header header;
    if (parse(&in, &header) != SBS_HEADER_GOOD)
        return 0;
    require(header.mcs.index >= 0 && header.mcs.index <= SBSTACK_WIFI_MAX_MCS);
    require(header.psdu_size > SBSTACK_WIFI_CRC_BYTES);
    require(sbstack_wifi_data_symbols(&header.mcs, header.psdu_size) <= 1362);

    sbstack_complex samples[SAMPLES] = { 0 };
    modulate(&header, samples);
    damage(&in, (float*)samples, 2 * (size_t)SAMPLES);
    receive(&in, samples);
    return 0;
}
