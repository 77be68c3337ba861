/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A search for preambles runs over all samples, also within a packet, and the reader follows it.
 * So a packet that breaks off, or a header that lies about its length, never hides the next. */
#include "base/error.h"
#include "wifi/receiver.h"

#include <stdlib.h>
#include <string.h>

enum {
    CAPACITY = 8192, /* samples held for each antenna */
    HISTORY = 1024,  /* of those, kept when room is made: more than any stage looks back */
    HEADER_REACH = SBS_TIMING_DOUBT + SBS_FIELD + SBS_SIG_SYMBOLS * SBS_SYMBOL, /* past an edge */
    /* From the window of L-LTF's first period to that of the first HT-LTF. */
    TO_TRAINING = SBS_FFT + (SBS_SIG_SYMBOLS + 2) * SBS_SYMBOL,
    WINDOW_LEAD = 5,  /* how far a window starts before a lone path */
    LONG_PACKET = 96, /* symbols; fewer drift by less than a third of a sample at 40 ppm */
};

typedef struct {
    sbstack_wifi_packet packet; /* none while it has no symbols */
    sbs_lock lock;
    sbs_clock clock;
    size_t read; /* symbols */
    bool interrupted;
} reception;

struct sbstack_wifi_sync {
    const sbs_receiver_kernel* kernel;
    int max_streams;
    sbs_samples samples;
    sbs_tables tables;
    sbstack_conv* code;
    sbs_edge_detector detector;
    bool has_edge; /* it waits for the rest of its header */
    int64_t edge;
    int64_t preamble_end; /* of the last packet that was counted */
    reception current, next;
    bool cut;
    sbstack_wifi_counts counts;
    sbstack_complex storage[];
};

/* Decodes once, so that the decoder has all its memory before the first packet comes. */
static sbstack_status prepare_code(sbstack_conv** code, sbstack_error* error)
{
    const float llrs[2 * SBS_SIG_CARRIERS] = { 0 };
    uint8_t bits[SBS_SIG_CARRIERS];
    const sbstack_status status = sbs_create_code(code, error);
    return status
               ? status
               : sbstack_conv_viterbi(*code, llrs, SBS_SIG_CARRIERS - SBS_TAIL_BITS, bits, error);
}

sbstack_status sbstack_wifi_sync_create(sbstack_wifi_sync** sync, int n_rx, int max_streams,
                                        sbstack_error* error)
{
    *sync = NULL;
    if (n_rx < 1 || n_rx > SBS_ANTENNAS)
        return sbs_invalid(error, "n_rx is %d; it must be from 1 to %d", n_rx, SBS_ANTENNAS);
    if (max_streams < 1 || max_streams > SBSTACK_WIFI_MAX_STREAMS)
        return sbs_invalid(error, "max_streams is %d; it must be from 1 to %d", max_streams,
                           SBSTACK_WIFI_MAX_STREAMS);
    sbs_isa isa = SBS_ISA_AUTO;
    sbstack_status status = sbs_isa_resolve(&isa, error);
    if (status)
        return status;
    const size_t stride = CAPACITY + SBS_GUARD; /* room for the zeros after a cut */
    sbstack_wifi_sync* s = calloc(1, sizeof *s + n_rx * stride * sizeof *s->storage);
    if (!s)
        return sbs_no_memory(error);
    status = prepare_code(&s->code, error);
    if (status) {
        sbstack_wifi_sync_destroy(s);
        return status;
    }
    s->kernel = SBS_PICK(isa, sbs_receiver);
    s->max_streams = max_streams;
    s->samples = (sbs_samples){ .n_rx = n_rx, .first = -HISTORY };
    for (int rx = 0; rx < n_rx; rx++)
        s->samples.antennas[rx] = s->storage + rx * stride;
    s->kernel->fill_tables(&s->tables);
    *sync = s;
    return SBSTACK_OK;
}

void sbstack_wifi_sync_destroy(sbstack_wifi_sync* s)
{
    if (s)
        sbstack_conv_destroy(s->code);
    free(s);
}

size_t sbstack_wifi_sync_write(sbstack_wifi_sync* s, const sbstack_complex* const* antennas,
                               size_t first, size_t size)
{
    sbs_samples* held = &s->samples;
    if (held->end - held->first == CAPACITY) {
        for (int rx = 0; rx < held->n_rx; rx++)
            memcpy(held->antennas[rx], sbs_at(held, rx, held->end - HISTORY),
                   HISTORY * sizeof *s->storage);
        held->first = held->end - HISTORY;
    }
    const size_t room = CAPACITY - (held->end - held->first);
    size = size < room ? size : room;
    for (int rx = 0; rx < held->n_rx; rx++)
        s->kernel->take_in(sbs_at(held, rx, held->end), antennas[rx] + first, size);
    held->end += (int64_t)size;
    return size;
}

void sbstack_wifi_sync_cut(sbstack_wifi_sync* s)
{
    for (int rx = 0; rx < s->samples.n_rx; rx++)
        memset(sbs_at(&s->samples, rx, s->samples.end), 0, SBS_GUARD * sizeof *s->storage);
    s->cut = true;
}

/* Makes a supported packet the next one. */
static void examine_edge(sbstack_wifi_sync* s)
{
    sbs_lock lock;
    if (!s->kernel->acquire(&s->samples, &s->tables, s->edge, &lock))
        return;
    sbstack_wifi_packet packet;
    const sbs_verdict verdict =
        s->kernel->read_header(&s->samples, &s->tables, &lock, s->code, &packet);
    /* HT-STF makes an edge too, which must not count as another packet. */
    if (verdict == SBS_HEADER_NONE || (verdict != SBS_HEADER_GOOD && s->edge < s->preamble_end))
        return;
    s->preamble_end = lock.window + TO_TRAINING + SBS_TIMING_DOUBT;
    if (verdict == SBS_HEADER_GOOD)
        s->detector = (sbs_edge_detector){ .position = lock.window + TO_TRAINING };

    if (verdict == SBS_HEADER_BAD) {
        s->counts.bad_headers++;
    } else if (verdict == SBS_HEADER_FOREIGN || packet.mcs.streams > s->max_streams) {
        s->counts.skipped++;
    } else {
        /* The legacy fields' cyclic shifts made the paths of the other streams look early. */
        lock.window += packet.mcs.streams > 1 ? 3 : 0;
        packet.offset = lock.window + WINDOW_LEAD - SBS_LONG_GUARD - SBS_FIELD;
        s->next = (reception){ .packet = packet, .lock = lock };
        s->counts.accepted++;
    }
}

static void search(sbstack_wifi_sync* s)
{
    while (!s->next.packet.symbols) {
        s->has_edge = s->has_edge || s->kernel->find_edge(&s->detector, &s->samples, &s->edge);
        if (!s->has_edge || s->edge + HEADER_REACH > s->samples.end)
            return;
        s->has_edge = false;
        examine_edge(s);
    }
}

/* False if the symbol's samples may yet come. */
static bool read_symbol(sbstack_wifi_sync* s, sbstack_complex* const* antennas, size_t item)
{
    reception* r = &s->current;
    const int64_t offset = TO_TRAINING + (int64_t)r->read * SBS_SYMBOL;
    const int64_t end = r->lock.window + offset + r->clock.slip + SBS_FFT;
    if (!r->interrupted) {
        /* A packet that only lacks a late echo's worth of samples still gets its chance. */
        const bool bounded = s->next.packet.symbols || s->cut;
        const int64_t limit = s->next.packet.symbols ? s->next.lock.window : s->samples.end;
        if (!bounded && end > limit)
            return false;
        r->interrupted = end > limit + SBS_GUARD;
        s->counts.interrupted += r->interrupted;
    }

    if (r->interrupted) {
        for (int rx = 0; rx < s->samples.n_rx; rx++)
            for (int n = 0; n < SBS_FFT; n++)
                antennas[rx][item * SBS_FFT + n] = NAN;
        return true;
    }
    s->kernel->cut_symbol(&s->samples, &r->lock, offset, r->clock.slip, antennas, item);
    if (r->packet.symbols >= LONG_PACKET && r->read >= SBSTACK_WIFI_MAX_STREAMS &&
        r->read % SBS_PILOTS == 0)
        s->kernel->probe_clock(&r->clock, &s->tables, s->samples.n_rx, antennas, item);
    return true;
}

bool sbstack_wifi_sync_read(sbstack_wifi_sync* s, sbstack_complex* const* antennas, size_t item,
                            const sbstack_wifi_packet** packet)
{
    search(s);
    if (s->current.read == s->current.packet.symbols) {
        if (!s->next.packet.symbols) {
            if (s->cut) {
                s->detector = (sbs_edge_detector){ .position = s->samples.end };
                s->cut = s->has_edge = false;
            }
            return false;
        }
        s->current = s->next;
        s->next.packet.symbols = 0;
        search(s);
    }
    if (!read_symbol(s, antennas, item))
        return false;
    *packet = s->current.read++ ? NULL : &s->current.packet;
    return true;
}

sbstack_wifi_counts sbstack_wifi_sync_counts(const sbstack_wifi_sync* s) { return s->counts; }
