/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Tells the formats apart by the axes of the symbols after L-SIG, and decodes their signal fields.
 * Near 0 dB the axes can mislead, so a format that fits nearly as well gets its chance too. */
#include "wifi/receive/arrival.h"

enum {
    L_SIG = SBS_PERIODS,
    CARRIERS = SBS_SIG_CARRIERS,
    LLRS = SBS_SIG_SYMBOLS * CARRIERS,
    PHYS = SBSTACK_WIFI_VHT + 1,
};

/* A codeword that agrees so well with its LLRs had no error worth the name to correct. */
static const double clean = 0.98;

/* One try's outcome. */
typedef struct {
    sbs_counter verdict;
    sbs_wifi_header header;
    sbstack_wifi_phy phy; /* whose axes the symbols were given */
    double agreement;     /* of L-SIG */
} reading;

static sbs_counter counter_of(sbs_wifi_verdict verdict, sbstack_wifi_phy phy)
{
    switch (verdict) {
    case SBS_WIFI_GOOD:
        return SBS_PACKETS;
    case SBS_WIFI_BAD_L_SIG:
        return SBS_BAD_L_SIG;
    case SBS_WIFI_BAD_CRC:
        return phy == SBSTACK_WIFI_HT ? SBS_BAD_HT_SIG : SBS_BAD_VHT_SIG;
    case SBS_WIFI_BAD_LENGTH:
        return SBS_BAD_LENGTH;
    case SBS_WIFI_BAD_FORMAT:
        return SBS_BAD_FORMAT;
    case SBS_WIFI_NO_DATA:
        return SBS_SKIPPED_NO_DATA;
    case SBS_WIFI_GREENFIELD:
        return SBS_SKIPPED_GREENFIELD;
    case SBS_WIFI_UNEQUAL_MODULATION:
    case SBS_WIFI_HT_DUPLICATE:
        return SBS_SKIPPED_MCS;
    case SBS_WIFI_MULTI_USER:
        return SBS_SKIPPED_MULTI_USER;
    case SBS_WIFI_160_MHZ:
        return SBS_SKIPPED_WIDER;
    case SBS_WIFI_TOO_MANY_STREAMS:
        return SBS_SKIPPED_STREAMS;
    }
    return SBS_BAD_FORMAT;
}

static bool is_bad(const reading* r) { return r->verdict < SBS_SKIPPED; }

/* From -1 to 1: the share of one symbol's LLRs that speaks for these bits, less that against. */
static double agreement(const float* llrs, const uint8_t* coded)
{
    float signed_sum = 0, sum = 0;
    for (int i = 0; i < CARRIERS; i++) {
        signed_sum += llrs[i] * (float)(2 * coded[i] - 1);
        sum += fabsf(llrs[i]);
    }
    return sum > 0 ? signed_sum / sum : 0;
}

static bool is_turned(sbstack_wifi_phy phy, int s)
{
    return phy != SBSTACK_WIFI_LEGACY && s >= L_SIG && sbs_wifi_is_turned(phy, s - L_SIG);
}

static void demodulate(sbs_header_symbols* h, sbstack_wifi_phy phy, float* llrs)
{
    double fit[SBS_HEADER_SYMBOLS];
    for (int s = L_SIG; s < h->count; s++)
        sbs_turn_symbol(h, s, is_turned(phy, s));
    sbs_demodulate_header(h, llrs, fit);
}

/* From -2 to 2. */
static double fit_of(const sbs_header_symbols* h, sbstack_wifi_phy phy)
{
    bool turned[SBS_HEADER_SYMBOLS];
    double phase[SBS_HEADER_SYMBOLS], fit[SBS_HEADER_SYMBOLS];
    for (int s = 0; s < SBS_HEADER_SYMBOLS; s++)
        turned[s] = is_turned(phy, s);
    sbs_follow_phase(h, turned, phase, fit);
    return fit[L_SIG + 1] + fit[L_SIG + 2];
}

/* Leaves the LLRs of all symbols in use, as if they were legacy ones. */
static reading read_l_sig(sbs_header_reader* reader, float* llrs)
{
    reading r = { .phy = SBSTACK_WIFI_LEGACY };
    sbs_combine_branches(&reader->symbols);
    demodulate(&reader->symbols, r.phy, llrs);
    r.verdict = counter_of(sbs_wifi_read_l_sig(reader->code, llrs, &r.header), r.phy);
    r.agreement = r.verdict != SBS_BAD_L_SIG ? agreement(llrs, r.header.coded) : 0;
    return r;
}

static reading read_next_field(sbs_header_reader* reader, reading r, sbstack_wifi_phy phy)
{
    float llrs[LLRS];
    demodulate(&reader->symbols, phy, llrs);
    r.phy = phy;
    r.verdict =
        counter_of((phy == SBSTACK_WIFI_HT ? sbs_wifi_read_ht_sig : sbs_wifi_read_vht_sig_a)(
                       reader->code, llrs + CARRIERS, &r.header),
                   phy);
    return r;
}

/* After an L-SIG of 6 Mbit/s. */
static reading choose_format(sbs_header_reader* reader, reading legacy)
{
    const double near = 1;
    double fits[PHYS];
    int best = 0;
    for (int phy = 0; phy < PHYS; phy++) {
        fits[phy] = fit_of(&reader->symbols, phy);
        best = fits[phy] > fits[best] ? phy : best;
    }
    const reading first =
        best == SBSTACK_WIFI_LEGACY ? legacy : read_next_field(reader, legacy, best);
    if (best != SBSTACK_WIFI_LEGACY && !is_bad(&first))
        return first;
    for (int phy = SBSTACK_WIFI_HT; phy < PHYS; phy++)
        if (phy != best && fits[phy] > fits[best] - 2 * near) {
            const reading other = read_next_field(reader, legacy, phy);
            if (other.verdict == SBS_PACKETS)
                return other;
        }
    return fits[SBSTACK_WIFI_LEGACY] > fits[best] - near ? legacy : first;
}

/* Its HT-SIG lies on the Q axis, where the others have L-SIG on the I axis. */
static bool is_greenfield(sbs_header_reader* reader)
{
    sbs_header_symbols* h = &reader->symbols;
    if (!(creal(h->squares[L_SIG]) < 0 && creal(h->squares[L_SIG + 1]) < 0))
        return false;
    float llrs[LLRS];
    double fit[SBS_HEADER_SYMBOLS];
    sbs_turn_symbol(h, L_SIG, true);
    sbs_turn_symbol(h, L_SIG + 1, true);
    sbs_demodulate_header(h, llrs, fit);
    return sbs_wifi_read_greenfield(reader->code, llrs) == SBS_WIFI_GREENFIELD;
}

static reading read_once(sbs_header_reader* reader)
{
    float llrs[LLRS];
    reading r = read_l_sig(reader, llrs);
    if (is_greenfield(reader))
        return (reading){ .verdict = SBS_SKIPPED_GREENFIELD };
    if (r.verdict == SBS_BAD_L_SIG || r.header.plan.format.mcs != 0)
        return r;
    /* 802.11ax and its successors repeat L-SIG. */
    if (agreement(llrs + CARRIERS, r.header.coded) > 0.85) {
        r.verdict = SBS_SKIPPED_HE;
        return r;
    }
    return choose_format(reader, r);
}

/* Leaves the symbols in use decided, for the measurements that follow. */
static void conclude(sbs_header_symbols* h, const reading* r, sbs_arrival* arrival)
{
    arrival->verdict = r->verdict;
    arrival->header = r->header;
    const bool has_crc = r->phy != SBSTACK_WIFI_LEGACY || r->verdict == SBS_SKIPPED_GREENFIELD;
    arrival->sure = !is_bad(r) && (has_crc || r->agreement > 0.95);
    if (r->verdict != SBS_PACKETS)
        return;

    if (h->count == SBS_HEADER_SYMBOLS) {
        float llrs[LLRS];
        demodulate(h, r->phy, llrs);
    }
    sbs_decide_header(h, r->header.coded, has_crc ? SBS_SIG_SYMBOLS : 1);
    /* Legacy data in BPSK shows tones as a header does, even if a few decisions are wrong. */
    const sbs_wifi_plan* plan = &r->header.plan;
    if (!has_crc && (plan->shape.bits > 1 || plan->symbols < 2))
        h->count = L_SIG + 1;
}

bool sbs_read_short_header(sbs_header_reader* reader, sbs_arrival* arrival)
{
    float llrs[CARRIERS];
    const reading r = read_l_sig(reader, llrs);
    const sbs_wifi_plan* plan = &r.header.plan;
    if (r.verdict != SBS_PACKETS || r.agreement < clean ||
        creal(reader->symbols.squares[L_SIG]) < 0 || (plan->shape.bits == 1 && plan->symbols >= 2))
        return false;
    conclude(&reader->symbols, &r, arrival);
    return true;
}

void sbs_read_long_header(sbs_header_reader* reader, sbs_arrival* arrival)
{
    sbs_header_symbols* h = &reader->symbols;
    reading r = read_once(reader);
    /* L-SIG has only a parity bit, so it is read again whenever it needed correcting. */
    const bool unchecked = r.phy == SBSTACK_WIFI_LEGACY && r.verdict != SBS_SKIPPED_GREENFIELD;
    if (is_bad(&r) || (unchecked && r.agreement < clean)) {
        float llrs[LLRS];
        demodulate(h, r.phy, llrs);
        sbs_weigh_branches_again(h);
        sbs_estimate_branches(h);
        sbs_smooth_branches(h);
        const reading again = read_once(reader);
        if (is_bad(&r) || (!is_bad(&again) && again.agreement >= r.agreement))
            r = again;
    }
    conclude(h, &r, arrival);
}
