/* SPDX-License-Identifier: GPL-3.0-or-later */
/* libFuzzer target: any bits as L-SIG with HT-SIG or VHT-SIG-A. What the parsers accept must be a
 * packet that the transmitter would announce alike, and whose bits come back from the decoders. */
#include "input.h"
#include "wifi/format/codec.h"
#include "wifi/format/crc8.h"
#include "wifi/format/interleaver.h"
#include "wifi/format/signal.h"

#include <math.h>

enum { CARRIERS = SBS_WIFI_SIG_CARRIERS, CODED = 3 * CARRIERS, MAX_BITS = 16000 };

static sbstack_conv* code;
static sbs_wifi_codec* codec;

static void send_field(uint64_t word, int count, float* llrs)
{
    uint8_t bits[64], coded[2 * CARRIERS];
    for (int i = 0; i < count; i++)
        bits[i] = word >> i & 1;
    sbstack_conv_encode(code, bits, count, coded);
    for (int i = 0; i < 2 * (count + SBS_WIFI_TAIL_BITS); i++)
        llrs[sbs_wifi_sig_position(CARRIERS, i)] = coded[i] ? 1 : -1;
}

static bool parse(const float* llrs, sbstack_wifi_phy phy, sbs_wifi_header* header)
{
    const sbs_wifi_verdict verdict = sbs_wifi_read_l_sig(code, llrs, header);
    if (verdict != SBS_WIFI_GOOD || phy == SBSTACK_WIFI_LEGACY)
        return verdict == SBS_WIFI_GOOD;
    const bool ht = phy == SBSTACK_WIFI_HT;
    return header->plan.format.mcs == 0 &&
           !(ht ? sbs_wifi_read_ht_sig : sbs_wifi_read_vht_sig_a)(code, llrs + CARRIERS, header);
}

/* The checksums are right before the damage, since chance would seldom hit them. */
static bool parse_any(input* in, sbs_wifi_header* header)
{
    const sbstack_wifi_phy phy = take(in, 1) % 3;
    const uint32_t length = take(in, 2) % 4096, rate = phy ? 11 : take(in, 1) % 32;
    const uint64_t l_sig = rate | length << 5, sig = take(in, 4) | (uint64_t)(take(in, 1) % 4)
                                                                       << 32;
    float llrs[CODED];
    send_field(l_sig | (uint64_t)__builtin_parityll(l_sig) << 17, 18, llrs);
    send_field(sig | (uint64_t)sbs_wifi_crc8(sig, 34) << 34, 42, llrs + CARRIERS);
    damage(in, llrs, CODED);
    return parse(llrs, phy, header);
}

static void announce_again(const sbs_wifi_plan* plan)
{
    uint8_t coded[SBS_WIFI_MAX_DATA_CARRIERS] = { 0 };
    float llrs[SBS_WIFI_MAX_DATA_CARRIERS];
    sbs_wifi_write_header(code, plan, coded);
    for (int i = 0; i < CODED; i++)
        llrs[i] = coded[i] ? 1 : -1;
    sbs_wifi_header again;
    require(parse(llrs, plan->format.phy, &again));
    require(again.plan.psdu_size == plan->psdu_size && again.plan.end == plan->end &&
            again.plan.ldpc.punctured == plan->ldpc.punctured &&
            again.plan.shape.megabits == plan->shape.megabits);
    if (plan->format.phy == SBSTACK_WIFI_VHT)
        sbs_wifi_write_vht_sig_b(code, plan, coded);
}

static void carry_data(input* in, const sbs_wifi_plan* plan)
{
    static uint8_t psdu[MAX_BITS / 8], labels[MAX_BITS], again[MAX_BITS];
    static float llrs[MAX_BITS], extrinsic[MAX_BITS];
    for (size_t i = 0; i < plan->psdu_size; i++)
        psdu[i] = (uint8_t)(i * i / 3);
    const int seed = (int)take(in, 1) % 127 + 1, bits = plan->shape.bits;
    require(!sbs_wifi_codec_start(codec, plan) && !sbs_wifi_encode(codec, psdu, seed, labels));

    const int symbols = plan->symbols - (int)take(in, 1) % plan->symbols;
    const bool soft = take(in, 1) % 2, whole = symbols == plan->symbols;
    const size_t count = (size_t)symbols * plan->shape.coded_bits;
    for (size_t i = 0; i < count; i++)
        llrs[i] = labels[i / bits] >> (bits - 1 - i % bits) & 1 ? 4 : -4;
    sbs_wifi_codec_limit_symbols(codec, symbols);
    sbs_wifi_decoded got;
    require(!sbs_wifi_decode(codec, llrs, soft ? extrinsic : NULL, &got));
    require(!sbs_wifi_reencode(codec, again));
    /* A header may deny LDPC the extra symbol, and so puncture it beyond repair. */
    if (!got.failed_codewords) {
        require(!memcmp(got.psdu, psdu, got.size) && (!got.size || got.scrambler_seed == seed));
        require(!whole || (got.size == plan->psdu_size && !memcmp(again, labels, count / bits)));
        double agreement = 0;
        for (size_t i = 0; soft && i < count; i++) {
            require(extrinsic[i] * llrs[i] >= 0);
            agreement += extrinsic[i] * llrs[i];
        }
        require(!soft || !whole || agreement > 0);
    }
    require(!got.failed_codewords || plan->ldpc.punctured > 0);

    damage(in, llrs, count);
    require(!sbs_wifi_decode(codec, llrs, llrs, &got) && !sbs_wifi_reencode(codec, again));
    for (size_t i = 0; i < count; i++)
        require(!isnan(llrs[i]) && again[i / bits] >> bits == 0);
}

int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size)
{
    require(code || (!sbs_wifi_create_code(&code, NULL) && !sbs_wifi_codec_create(&codec, NULL)));
    input in = { data, size };
    sbs_wifi_header header;
    if (!parse_any(&in, &header))
        return 0;
    const sbs_wifi_plan* plan = &header.plan;
    require(plan->symbols >= 1 && sbs_wifi_symbols_after_l_sig(plan) <= header.legacy_symbols &&
            header.legacy_symbols <= SBS_WIFI_MAX_AFTER_L_SIG);
    require(plan->ldpc.shortened >= 0 && plan->shape.coded_bits <= SBS_WIFI_MAX_CODED_BITS);
    announce_again(plan);

    if (sbs_wifi_coded_bits(plan) <= MAX_BITS)
        carry_data(&in, plan);

    /* Most headers announce long packets, so a short one of the same format follows. */
    sbs_wifi_plan shorter;
    require(!sbs_wifi_plan_packet(&plan->format, 9 + take(&in, 1), &shorter, NULL));
    announce_again(&shorter);
    if (sbs_wifi_coded_bits(&shorter) <= MAX_BITS)
        carry_data(&in, &shorter);
    return 0;
}
