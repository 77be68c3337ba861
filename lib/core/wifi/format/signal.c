/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A signal field is a word here, sent from its lowest bit on and without its tail. */
#include "wifi/format/signal.h"

#include "wifi/format/crc8.h"
#include "wifi/format/interleaver.h"

#include <sbstack/crc32.h>

typedef struct {
    int first, width;
} field;

enum { L_SIG_BITS = 18, SIG_BITS = 42, CARRIERS = SBS_WIFI_SIG_CARRIERS, DELIMITER_BYTES = 4 };

static const field l_rate = { 0, 4 }, l_reserved = { 4, 1 }, l_length = { 5, 12 },
                   l_parity = { 17, 1 };
static const field sig_crc = { 34, 8 }; /* of HT-SIG and VHT-SIG-A alike */
static const field ht_mcs = { 0, 7 }, ht_40_mhz = { 7, 1 }, ht_length = { 8, 16 },
                   ht_smoothing = { 24, 1 }, ht_not_sounding = { 25, 1 }, ht_reserved = { 26, 1 },
                   ht_aggregate = { 27, 1 }, ht_stbc = { 28, 2 }, ht_ldpc = { 30, 1 },
                   ht_short_guard = { 31, 1 }, ht_extension = { 32, 2 };
static const field vht_width = { 0, 2 }, vht_stbc = { 3, 1 }, vht_group = { 4, 6 },
                   vht_streams = { 10, 3 }, vht_partial_aid = { 13, 9 },
                   vht_short_guard = { 24, 1 }, vht_one_less = { 25, 1 }, vht_ldpc = { 26, 1 },
                   vht_extra_symbol = { 27, 1 }, vht_mcs = { 28, 4 }, vht_beamformed = { 32, 1 };
static const uint64_t vht_reserved = 1ULL << 2 | 1ULL << 23 | 1ULL << 33;

static const uint8_t rate_codes[] = { 11, 15, 10, 14, 9, 13, 8, 12 }; /* by the legacy MCS */

static int get(uint64_t word, field f) { return (int)(word >> f.first & ((1U << f.width) - 1)); }
static uint64_t put(field f, uint64_t value) { return value << f.first; }

static uint64_t with_crc(uint64_t word)
{
    return word | put(sig_crc, sbs_wifi_crc8(word, sig_crc.first));
}

static bool crc_holds(uint64_t word)
{
    return get(word, sig_crc) == sbs_wifi_crc8(word, sig_crc.first);
}

sbstack_status sbs_wifi_create_code(sbstack_conv** code, sbstack_error* error)
{
    return sbstack_conv_create(code, (const int[]){ 0133, 0171 }, 2, error);
}

sbstack_status sbs_wifi_create_header_decoder(sbstack_conv** code, sbstack_error* error)
{
    const float llrs[2 * SBS_WIFI_SIG_CARRIERS] = { 0 };
    uint8_t bits[SBS_WIFI_SIG_CARRIERS];
    const sbstack_status status = sbs_wifi_create_code(code, error);
    return status ? status
                  : sbstack_conv_viterbi(*code, llrs, SBS_WIFI_SIG_CARRIERS - SBS_WIFI_TAIL_BITS,
                                         bits, error);
}

/* Writes 2 * (count + 6) coded bits. */
static void encode(const sbstack_conv* code, uint64_t word, int count, uint8_t* coded)
{
    uint8_t bits[SIG_BITS];
    for (int i = 0; i < count; i++)
        bits[i] = word >> i & 1;
    sbstack_conv_encode(code, bits, count, coded);
}

/* Without memory it gives 0, which is no valid field. */
static uint64_t decode(sbstack_conv* code, const float* llrs, int count)
{
    uint8_t bits[SIG_BITS];
    uint64_t word = 0;
    if (sbstack_conv_viterbi(code, llrs, count, bits, NULL) == SBSTACK_OK)
        for (int i = 0; i < count; i++)
            word |= (uint64_t)bits[i] << i;
    return word;
}

static void write_field(const sbstack_conv* code, uint64_t word, int count, uint8_t* sent)
{
    uint8_t coded[2 * CARRIERS];
    encode(code, word, count, coded);
    for (int i = 0; i < 2 * (count + SBS_WIFI_TAIL_BITS); i++)
        sent[sbs_wifi_sig_position(CARRIERS, i)] = coded[i];
}

static uint64_t read_field(sbstack_conv* code, const float* llrs, int count)
{
    float ordered[2 * CARRIERS];
    for (int i = 0; i < 2 * (count + SBS_WIFI_TAIL_BITS); i++)
        ordered[i] = llrs[sbs_wifi_sig_position(CARRIERS, i)];
    return decode(code, ordered, count);
}

/* In HT and VHT it names the bytes that would take as long at 6 Mbit/s. */
static uint64_t l_sig(const sbs_wifi_plan* plan)
{
    const bool legacy = plan->format.phy == SBSTACK_WIFI_LEGACY;
    const size_t length =
        legacy ? plan->psdu_size : 3 * (size_t)sbs_wifi_symbols_after_l_sig(plan) - 3;
    const uint64_t word =
        put(l_rate, rate_codes[legacy ? plan->format.mcs : 0]) | put(l_length, length);
    return word | put(l_parity, __builtin_parityll(word));
}

static uint64_t ht_sig(const sbs_wifi_plan* plan)
{
    const sbstack_wifi_format* f = &plan->format;
    return with_crc(put(ht_mcs, f->mcs) | put(ht_40_mhz, plan->channels == 2) |
                    put(ht_length, plan->psdu_size) | put(ht_smoothing, !f->beamformed) |
                    put(ht_not_sounding, !f->sounding) | put(ht_reserved, 1) |
                    put(ht_aggregate, f->aggregate) | put(ht_stbc, f->stbc) |
                    put(ht_ldpc, f->ldpc) | put(ht_short_guard, f->short_guard) |
                    put(ht_extension, f->extension_streams));
}

/* L-SIG rounds up to 4 us. After 9 short symbols of every 10, that adds time for a whole one. */
static uint64_t vht_sig_a(const sbs_wifi_plan* plan)
{
    const sbstack_wifi_format* f = &plan->format;
    return with_crc(vht_reserved | put(vht_width, plan->channels / 2) | put(vht_stbc, f->stbc) |
                    put(vht_group, f->group_id) |
                    put(vht_streams, plan->shape.space_time_streams - 1) |
                    put(vht_partial_aid, f->partial_aid) | put(vht_short_guard, f->short_guard) |
                    put(vht_one_less, f->short_guard && plan->symbols % 10 == 9) |
                    put(vht_ldpc, f->ldpc) | put(vht_extra_symbol, plan->ldpc.extra_symbol) |
                    put(vht_mcs, f->mcs) | put(vht_beamformed, f->beamformed));
}

int sbs_wifi_write_header(const sbstack_conv* code, const sbs_wifi_plan* plan, uint8_t* coded)
{
    write_field(code, l_sig(plan), L_SIG_BITS, coded);
    if (plan->format.phy == SBSTACK_WIFI_LEGACY)
        return 1;
    write_field(code, plan->format.phy == SBSTACK_WIFI_HT ? ht_sig(plan) : vht_sig_a(plan),
                SIG_BITS, coded + CARRIERS);
    return SBS_WIFI_SIG_SYMBOLS;
}

/* A PSDU must have room for a frame of one byte. */
static bool holds_a_frame(const sbs_wifi_plan* plan)
{
    return plan->psdu_size > SBSTACK_CRC32_BYTES + (plan->format.aggregate ? DELIMITER_BYTES : 0U);
}

sbs_wifi_verdict sbs_wifi_read_l_sig(sbstack_conv* code, const float* llrs, sbs_wifi_header* header)
{
    const uint64_t word = read_field(code, llrs, L_SIG_BITS);
    sbstack_wifi_format format = { .phy = SBSTACK_WIFI_LEGACY };
    while (format.mcs < (int)sizeof rate_codes && rate_codes[format.mcs] != get(word, l_rate))
        format.mcs++;
    header->legacy_symbols = 0;
    if (__builtin_parityll(word) || get(word, l_reserved) || format.mcs == sizeof rate_codes)
        return SBS_WIFI_BAD_L_SIG;

    write_field(code, word, L_SIG_BITS, header->coded);
    const int length = get(word, l_length);
    sbs_wifi_plan_packet(&format, length ? length : 1, &header->plan, NULL);
    header->legacy_symbols = header->plan.symbols;
    return holds_a_frame(&header->plan) ? SBS_WIFI_GOOD : SBS_WIFI_BAD_LENGTH;
}

static sbs_wifi_verdict plan_ht(uint64_t word, int legacy_symbols, sbs_wifi_plan* plan)
{
    enum { DUPLICATE = 32, LAST_UNEQUAL = 76 };
    const sbstack_wifi_format format = {
        .phy = SBSTACK_WIFI_HT,
        .width = 20 << get(word, ht_40_mhz),
        .mcs = get(word, ht_mcs),
        .stbc = get(word, ht_stbc),
        .extension_streams = get(word, ht_extension),
        .short_guard = get(word, ht_short_guard),
        .ldpc = get(word, ht_ldpc),
        .aggregate = get(word, ht_aggregate),
        .beamformed = !get(word, ht_smoothing),
        .sounding = !get(word, ht_not_sounding),
    };
    if (format.mcs == DUPLICATE)
        return SBS_WIFI_HT_DUPLICATE;
    if (format.mcs > DUPLICATE && format.mcs <= LAST_UNEQUAL)
        return SBS_WIFI_UNEQUAL_MODULATION;
    if (sbstack_wifi_get_shape(&format, NULL, NULL))
        return SBS_WIFI_BAD_FORMAT;
    if (get(word, ht_length) == 0)
        return SBS_WIFI_NO_DATA;
    /* L-SIG may announce more than the packet, to protect the frames that follow it. */
    if (sbs_wifi_plan_packet(&format, get(word, ht_length), plan, NULL) ||
        sbs_wifi_symbols_after_l_sig(plan) > legacy_symbols)
        return SBS_WIFI_BAD_LENGTH;
    return SBS_WIFI_GOOD;
}

static sbs_wifi_verdict plan_vht(uint64_t word, int legacy_symbols, sbs_wifi_plan* plan)
{
    const int space_time_streams = get(word, vht_streams) + 1;
    const sbstack_wifi_format format = {
        .phy = SBSTACK_WIFI_VHT,
        .width = 20 << get(word, vht_width),
        .mcs = get(word, vht_mcs),
        .streams = space_time_streams >> get(word, vht_stbc),
        .stbc = get(word, vht_stbc),
        .group_id = get(word, vht_group),
        .partial_aid = get(word, vht_partial_aid),
        .short_guard = get(word, vht_short_guard),
        .ldpc = get(word, vht_ldpc),
        .beamformed = get(word, vht_beamformed),
    };
    if (format.group_id != 0 && format.group_id != 63)
        return SBS_WIFI_MULTI_USER;
    if (format.width == 160)
        return SBS_WIFI_160_MHZ;
    if (space_time_streams > SBS_WIFI_MAX_STREAMS)
        return SBS_WIFI_TOO_MANY_STREAMS;
    sbstack_wifi_shape shape;
    if ((format.stbc && space_time_streams % 2) || sbstack_wifi_get_shape(&format, &shape, NULL))
        return SBS_WIFI_BAD_FORMAT;

    const int time = SBS_WIFI_L_SIG_END + legacy_symbols * SBS_WIFI_SYMBOL -
                     sbs_wifi_data_start(&format, &shape);
    if (time == 0)
        return SBS_WIFI_NO_DATA;
    const int symbols = time / (SBS_WIFI_FFT + sbs_wifi_guard(&format)) -
                        (format.short_guard && get(word, vht_one_less));
    return sbs_wifi_plan_symbols(&format, symbols, get(word, vht_extra_symbol), plan)
               ? SBS_WIFI_GOOD
               : SBS_WIFI_BAD_LENGTH;
}

static sbs_wifi_verdict read_sig(sbstack_conv* code, const float* llrs, bool vht,
                                 sbs_wifi_header* header)
{
    const uint64_t word = read_field(code, llrs, SIG_BITS);
    if (!crc_holds(word))
        return SBS_WIFI_BAD_CRC;
    write_field(code, word, SIG_BITS, header->coded + CARRIERS);
    sbs_wifi_plan plan;
    const sbs_wifi_verdict verdict =
        (vht ? plan_vht : plan_ht)(word, header->legacy_symbols, &plan);
    if (verdict != SBS_WIFI_GOOD)
        return verdict;
    if (!holds_a_frame(&plan))
        return SBS_WIFI_BAD_LENGTH;
    header->plan = plan;
    return SBS_WIFI_GOOD;
}

sbs_wifi_verdict sbs_wifi_read_ht_sig(sbstack_conv* code, const float* llrs,
                                      sbs_wifi_header* header)
{
    return read_sig(code, llrs, false, header);
}

sbs_wifi_verdict sbs_wifi_read_vht_sig_a(sbstack_conv* code, const float* llrs,
                                         sbs_wifi_header* header)
{
    return read_sig(code, llrs, true, header);
}

sbs_wifi_verdict sbs_wifi_read_greenfield(sbstack_conv* code, const float* llrs)
{
    return crc_holds(read_field(code, llrs, SIG_BITS)) ? SBS_WIFI_GREENFIELD : SBS_WIFI_BAD_CRC;
}

/* VHT-SIG-B is the length in words of 4 bytes, and then ones. With its tail it is sent once for
 * each 20 MHz; at 80 MHz a last 0 fills the symbol. */

static field sig_b_length(const sbs_wifi_plan* plan)
{
    return (field){ 0, plan->channels == 1 ? 17 : plan->channels == 2 ? 19 : 21 };
}

static int sig_b_bits(const sbs_wifi_plan* plan) { return 19 + plan->channels; }

static uint64_t sig_b(const sbs_wifi_plan* plan, size_t used_size)
{
    return (used_size + 3) / 4 | ((1U << sig_b_bits(plan)) - (1U << sig_b_length(plan).width));
}

void sbs_wifi_write_vht_sig_b(const sbstack_conv* code, const sbs_wifi_plan* plan, uint8_t* coded)
{
    const int carriers = plan->shape.data_carriers;
    const int period = 2 * (sig_b_bits(plan) + SBS_WIFI_TAIL_BITS);
    uint8_t once[2 * CARRIERS];
    encode(code, sig_b(plan, plan->used_size), sig_b_bits(plan), once);
    for (int i = 0; i < carriers; i++)
        coded[sbs_wifi_sig_position(carriers, i)] =
            i < plan->channels * period ? once[i % period] : 0;
}

uint8_t sbs_wifi_vht_sig_b_crc(const sbs_wifi_plan* plan, size_t used_size)
{
    return sbs_wifi_crc8(sig_b(plan, used_size), sig_b_bits(plan));
}
