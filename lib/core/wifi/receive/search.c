/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "wifi/receive/search.h"

#include "base/error.h"

#include <stdlib.h>
#include <string.h>

/* In samples at 20 MS/s. */
enum {
    LEAD_IN = 128, /* zeros before the input, so that a packet whose start is missing has an edge */
    FALSE_START = 240, /* how much too early a preamble can be read by mistake */
    SETTLED = 880,     /* past a preamble's start, by when any such better reading has been made */
};

static void restart(sbs_search* s)
{
    sbs_restart_edge_detector(&s->detector, -LEAD_IN);
    s->has_edge = s->expects_edge = false;
    s->known = 0;
    s->last_start = s->preamble_end = INT32_MIN;
    memset(s->packet_end, 0, sizeof s->packet_end);
    s->complaint = SBS_COUNTERS;
}

sbstack_status sbs_search_open(sbs_search* s, const sbs_receiver_settings* settings, sbs_isa isa,
                               sbstack_error* error)
{
    s->kernel = SBS_PICK(isa, sbs_search_kernels);
    s->max_streams = settings->max_streams;
    s->detector.period = s->detector.block = SBS_SHORT;
    s->detector.keen = true;
    s->detector.team = settings->n_rx > 2 ? settings->n_rx : 0;
    restart(s);

    s->reader = aligned_alloc(_Alignof(sbs_header_reader), sizeof *s->reader);
    if (!s->reader)
        return sbs_no_memory(error);
    memset(s->reader, 0, sizeof *s->reader);
    s->reader->primary = settings->primary;
    s->kernel->prepare(s->reader, settings->n_rx, settings->channels);
    return sbs_wifi_create_header_decoder(&s->reader->code, error);
}

void sbs_search_close(sbs_search* s)
{
    if (s->reader)
        sbstack_conv_destroy(s->reader->code);
    free(s->reader);
}

static void count_complaint(sbs_search* s, uint64_t* counts)
{
    if (s->complaint != SBS_COUNTERS)
        counts[s->complaint]++;
    s->complaint = SBS_COUNTERS;
}

void sbs_search_restart(sbs_search* s, uint64_t* counts)
{
    count_complaint(s, counts);
    restart(s);
}

/* In samples at 20 MS/s from the packet's start. HT-STF and the training after it can make edges.
 */
static int preamble_length(const sbs_arrival* a)
{
    if (a->verdict == SBS_PACKETS)
        return a->header.plan.data_start;
    const int announced = SBS_WIFI_L_SIG_END + a->header.legacy_symbols * SBS_SYMBOL;
    const int longest = SBS_WIFI_LTF_START + SBS_MOST_TRAINING * SBS_SYMBOL;
    return announced < SBS_WIFI_LTF_START ? SBS_WIFI_LTF_START
           : announced < longest          ? announced
                                          : longest;
}

/* Returns whether it is a new packet with a header that is not bad. A bad one is counted later,
 * since it may have been a good one that was read too early. */
static bool count(sbs_search* s, const sbs_band* band, sbs_arrival* a, uint64_t* counts)
{
    const int channels = band->channels;
    const int64_t edge = s->edge.position * channels;
    const bool again = llabs(a->start - s->last_start) < SBS_GUARD * channels;
    const bool within = edge < s->preamble_end || edge < s->packet_end[a->first_channel];
    if ((within && !a->sure) || (again && s->complaint == SBS_COUNTERS))
        return false;

    if (a->start - s->last_start < FALSE_START * channels)
        s->complaint = SBS_COUNTERS;
    count_complaint(s, counts);
    const sbs_wifi_plan* plan = &a->header.plan;
    s->expects_edge = a->verdict == SBS_PACKETS && plan->format.phy != SBSTACK_WIFI_LEGACY &&
                      a->channels == channels;
    s->last_start = a->start;
    s->preamble_end = a->start + (preamble_length(a) + SBS_TIMING_UNCERTAINTY) * channels;
    /* A step of the gain makes false edges, and L-SIG's parity alone lets many of them pass. */
    if (a->verdict >= SBS_SKIPPED && !a->sure && !(a->lock.whole && a->lock.steady))
        a->verdict = SBS_BAD_L_SIG;
    if (a->verdict < SBS_SKIPPED) {
        s->complaint = a->known > band->limit ? SBS_CUT_HEADERS : a->verdict;
        return false;
    }
    for (int c = a->first_channel; c < a->first_channel + a->channels; c++)
        s->packet_end[c] =
            a->start + (SBS_WIFI_L_SIG_END + a->header.legacy_symbols * SBS_SYMBOL) * channels;
    if (a->verdict == SBS_PACKETS && plan->shape.streams > s->max_streams)
        a->verdict = SBS_SKIPPED_STREAMS;
    counts[a->verdict == SBS_PACKETS ? SBS_LEGACY_PACKETS + plan->format.phy : a->verdict]++;
    return true;
}

/* The edge of HT-STF is known beforehand, unless a stronger packet has begun meanwhile. */
static bool is_expected(const sbs_search* s, const sbs_band* band)
{
    const int channels = band->channels, span = SBS_FFT * channels;
    const int64_t edge = s->edge.position * channels;
    const int64_t expected = s->last_start + SBS_WIFI_LTF_START * channels;
    if (!s->expects_edge || llabs(edge - expected) > SBS_TIMING_UNCERTAINTY * channels)
        return false;
    const int64_t training = s->last_start + (SBS_FIELD + SBS_LONG_GUARD) * channels;
    for (int rx = 0; rx < band->whole.n_rx; rx++)
        if (band->kernel->variance(sbs_at(&band->whole, rx, edge - span), span) >
            3 * band->kernel->variance(sbs_at(&band->whole, rx, training), span))
            return false;
    return true;
}

/* The data of a packet makes faint edges by chance. Another packet can be read over it only if that
 * is at least as strong, and then has a clear one. */
static bool is_faint_within_packet(const sbs_search* s, const sbs_band* band)
{
    const int n_rx = band->whole.n_rx;
    int clearest = 0;
    for (int branch = 1; branch < n_rx * band->channels; branch++)
        clearest = s->edge.drop[branch] > s->edge.drop[clearest] ? branch : clearest;
    return s->edge.drop[clearest] < 0.3F &&
           s->edge.position * band->channels < s->packet_end[clearest / n_rx];
}

static bool find_edge(sbs_search* s, const sbs_band* band, uint64_t* counts)
{
    do
        s->has_edge = s->kernel->find_edge(&s->detector, sbs_band_branches(band), &s->edge);
    while (s->has_edge && (is_faint_within_packet(s, band) || is_expected(s, band)));
    s->awaited = s->detector.position * band->channels;
    if (s->awaited > s->last_start + SETTLED * band->channels)
        count_complaint(s, counts);
    if (s->has_edge && s->awaited > s->known)
        s->known = s->awaited;
    return s->has_edge;
}

bool sbs_search_next(sbs_search* s, const sbs_band* band, uint64_t* counts, sbs_arrival* a)
{
    const int64_t held = sbs_band_branches(band)->end * band->channels;
    while ((s->has_edge || find_edge(s, band, counts)) && s->awaited <= held) {
        const sbs_examination outcome = s->kernel->examine(s->reader, band, &s->edge, a);
        if (outcome == SBS_NEEDS_SAMPLES) {
            s->awaited = a->known;
            return false;
        }
        s->has_edge = false;
        const bool found = outcome == SBS_ARRIVED && count(s, band, a, counts);
        a->known = s->known = a->known > s->known ? a->known : s->known;
        if (found)
            return true;
    }
    return false;
}
