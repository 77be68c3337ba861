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
    HEADER_REACH =
        SBS_TIMING_UNCERTAINTY + SBS_FIELD + SBS_SIG_SYMBOLS * SBS_SYMBOL, /* past an edge */
    /* From the window of L-LTF's first period to that of the first HT-LTF. */
    TO_TRAINING = SBS_FFT + (SBS_SIG_SYMBOLS + 2) * SBS_SYMBOL,
    LONG_PACKET = 96, /* symbols; fewer drift by less than a third of a sample at 40 ppm */
};

struct sbstack_wifi_sync {
    const sbs_receiver_kernel* kernel;
    int max_streams;
    sbs_history history;
    sbs_tables tables;
    sbstack_conv* code;
    bool cut;
    sbstack_wifi_counts counts;

    /* The search. */
    sbs_edge_detector detector;
    bool has_edge; /* it waits for the rest of its header */
    sbs_edge edge;
    int64_t counted_until; /* the end of the last preamble that was counted */
    bool has_next;
    sbs_reception next;

    /* The reader. */
    sbs_reception current;
    size_t read; /* symbols */
    bool interrupted;
};

sbstack_status sbstack_wifi_sync_create(sbstack_wifi_sync** sync, int n_rx, int max_streams,
                                        sbstack_error* error)
{
    if (!sync)
        return sbs_invalid(error, "sync is NULL");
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
    sbstack_wifi_sync* s = calloc(1, sizeof *s);
    if (!s)
        return sbs_no_memory(error);
    status = sbs_history_open(&s->history, n_rx, CAPACITY, HISTORY, SBS_GUARD)
                 ? sbs_wifi_create_header_decoder(&s->code, error)
                 : sbs_no_memory(error);
    if (status) {
        sbstack_wifi_sync_destroy(s);
        return status;
    }
    s->kernel = SBS_PICK(isa, sbs_receiver);
    s->max_streams = max_streams;
    s->detector.period = s->detector.block = SBS_SHORT;
    s->kernel->fill_tables(&s->tables, 1);
    *sync = s;
    return SBSTACK_OK;
}

void sbstack_wifi_sync_destroy(sbstack_wifi_sync* s)
{
    if (!s)
        return;
    sbstack_conv_destroy(s->code);
    free(s->history.samples);
    free(s);
}

size_t sbstack_wifi_sync_write(sbstack_wifi_sync* s, const sbstack_complex* const* antennas,
                               size_t first, size_t size)
{
    return s->kernel->write(&s->history, antennas, first, size);
}

void sbstack_wifi_sync_cut(sbstack_wifi_sync* s)
{
    sbs_history_pad(&s->history);
    s->cut = true;
}

/* Makes a supported packet the next one. */
static void examine_edge(sbstack_wifi_sync* s)
{
    sbs_reception* r = &s->next;
    if (!s->kernel->acquire(&s->history, &s->tables, &s->edge, &r->lock))
        return;
    const sbs_verdict verdict =
        s->kernel->read_header(&s->history, &s->tables, &s->edge, s->code, r);
    /* HT-STF makes an edge too, and so can the training fields of later formats. Within a preamble,
     * only a header that passes every check counts as another packet. */
    const bool doubtful = s->edge.position < s->counted_until || !r->lock.whole;
    if (verdict == SBS_HEADER_NONE || (verdict != SBS_HEADER_GOOD && doubtful))
        return;
    const int64_t training = r->lock.window + TO_TRAINING;
    const int announced = r->legacy_symbols - SBS_HT_HEADER; /* from the training on */
    const int symbols = announced < 0                   ? 0
                        : announced < SBS_MOST_TRAINING ? announced
                                                        : SBS_MOST_TRAINING;
    s->counted_until = training + (int64_t)symbols * SBS_SYMBOL + SBS_TIMING_UNCERTAINTY;
    if (verdict == SBS_HEADER_GOOD)
        sbs_restart_edge_detector(&s->detector, training);

    if (verdict == SBS_HEADER_BAD) {
        s->counts.bad_headers++;
    } else if (verdict == SBS_HEADER_FOREIGN || r->packet.mcs.streams > s->max_streams) {
        s->counts.skipped++;
    } else {
        /* The legacy fields' cyclic shifts made the paths of the other streams look early. */
        r->lock.window += r->packet.mcs.streams > 1 ? 3 : 0;
        r->packet.offset = r->lock.window + SBS_WINDOW_LEAD - SBS_LONG_GUARD - SBS_FIELD;
        r->clock = (sbs_clock){ 0 };
        s->has_next = true;
        s->counts.accepted++;
    }
}

static void search(sbstack_wifi_sync* s)
{
    while (!s->has_next) {
        s->has_edge = s->has_edge || s->kernel->find_edge(&s->detector, &s->history, &s->edge);
        if (!s->has_edge || s->edge.position + HEADER_REACH > s->history.end)
            return;
        s->has_edge = false;
        examine_edge(s);
    }
}

/* False if the symbol's samples may yet come. */
static bool read_symbol(sbstack_wifi_sync* s, sbstack_complex* const* antennas, size_t item)
{
    sbs_reception* r = &s->current;
    const int n_rx = s->history.n_rx;
    const sbs_window window =
        sbs_symbol_window(&r->lock, TO_TRAINING + (int64_t)s->read * SBS_SYMBOL, r->clock.slip);
    const int64_t end = window.first + window.slip + SBS_FFT;
    if (!s->interrupted) {
        /* A packet that only lacks a late echo's worth of samples still gets its chance. */
        const int64_t limit = s->has_next ? s->next.lock.window : s->history.end;
        if (!s->has_next && !s->cut && end > limit)
            return false;
        s->interrupted = end > limit + SBS_GUARD;
        s->counts.interrupted += s->interrupted;
    }

    if (s->interrupted) {
        for (int rx = 0; rx < n_rx; rx++)
            for (int n = 0; n < SBS_FFT; n++)
                antennas[rx][item * SBS_FFT + n] = NAN;
        return true;
    }
    s->kernel->cut_window(&s->history, &r->lock.offsets, window, antennas, item);
    if (r->packet.symbols >= LONG_PACKET && s->read >= SBSTACK_WIFI_MAX_STREAMS &&
        s->read % SBS_PILOTS == 0)
        s->kernel->probe_clock(r, &s->tables, n_rx, antennas, item);
    return true;
}

static void start_next_packet(sbstack_wifi_sync* s)
{
    s->current = s->next;
    s->current.packet.carrier_noise_var = s->current.weighted ? s->current.noise_var : NULL;
    s->read = 0;
    s->has_next = s->interrupted = false;
    search(s);
}

bool sbstack_wifi_sync_read(sbstack_wifi_sync* s, sbstack_complex* const* antennas, size_t item,
                            const sbstack_wifi_packet** packet)
{
    search(s);
    if (s->read == s->current.packet.symbols) {
        if (!s->has_next) {
            if (s->cut) {
                sbs_restart_edge_detector(&s->detector, s->history.end);
                s->cut = s->has_edge = false;
                s->counted_until = 0;
            }
            return false;
        }
        start_next_packet(s);
    }
    if (!read_symbol(s, antennas, item))
        return false;
    *packet = s->read++ ? NULL : &s->current.packet;
    return true;
}

sbstack_wifi_counts sbstack_wifi_sync_counts(const sbstack_wifi_sync* s) { return s->counts; }
