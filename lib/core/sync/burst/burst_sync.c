/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The object's life, and the reader, which follows the search from burst to burst. */
#include "base/error.h"
#include "sync/burst/state.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

void* sbs_burst_array(sbstack_burst_sync* s, size_t count, size_t size)
{
    enum { ALIGNMENT = SBS_MAX_LANES * sizeof(float) };
    const size_t bytes = (count * size / ALIGNMENT + 1) * ALIGNMENT;
    void* array = aligned_alloc(ALIGNMENT, bytes);
    s->memory[s->arrays++] = array;
    s->out_of_memory |= !array;
    return array ? memset(array, 0, bytes) : NULL;
}

/* With no length to go by, every sample must come out exactly once. */
static bool is_continuous(const sbs_burst_settings* s) { return !s->burst_items && !s->max_items; }

/* Starts afresh at the end of the samples. */
static void restart(sbstack_burst_sync* s)
{
    const int64_t now = s->history.end;
    s->valid_first = s->cursor = s->settled = s->scan_first = s->busy_until = now;
    s->valid_end = INT64_MAX;
    s->scan_lags = 0;
    s->cut = s->has_edge = s->has_best = false;
    sbs_restart_edge_detector(&s->detector, now);
    s->current = (sbs_burst){ .origin = now };
    s->has_current = is_continuous(&s->settings) && !s->settings.fft_len && !s->pulse.size;
}

static bool open_buffers(sbstack_burst_sync* s)
{
    const size_t block = s->filters.fft.size,
                 item = 2 * sbs_item_step(&s->settings) + s->pulse.size;
    const size_t edge = (size_t)SBS_EDGE_REACH * s->detector.block + s->field.period;
    const size_t kept = 2 * block + edge + 2 * item;
    s->item_ramp = sbs_burst_array(s, s->settings.fft_len + s->pulse.size, sizeof *s->item_ramp);
    s->rows = sbs_burst_array(s, (size_t)2 * s->n_rx * s->fit.stride, sizeof *s->rows);
    s->segments = sbs_burst_array(s, (size_t)s->n_rx * s->filters.basis.rank, sizeof *s->segments);
    return !s->out_of_memory && sbs_history_open(&s->history, s->n_rx, 4 * kept + 4096, kept,
                                                 block + edge + item + SBS_MAX_LANES);
}

static sbstack_status check_arguments(int n_rx, const sbstack_complex* preamble, int n_tx,
                                      size_t length, sbstack_error* error)
{
    if (n_rx < 1 || n_rx > SBSTACK_MAX_ANTENNAS)
        return sbs_invalid(error, "n_rx is %d; it must be from 1 to %d", n_rx,
                           SBSTACK_MAX_ANTENNAS);
    if (n_tx < 1 || n_tx > SBS_MAX_RANK || length < 16 || length > SBSTACK_MAX_PREAMBLE)
        return sbs_invalid(error,
                           "the preamble has %d rows of %zu values; it must be [tx][sample], with "
                           "1 to %d rows of 16 to %d",
                           n_tx, length, SBS_MAX_RANK, SBSTACK_MAX_PREAMBLE);
    return preamble ? SBSTACK_OK : sbs_invalid(error, "preamble is NULL");
}

sbstack_status sbstack_burst_sync_create(sbstack_burst_sync** sync, int n_rx,
                                         const sbstack_complex* preamble, int n_tx, size_t length,
                                         const sbstack_burst_option* options, size_t n_options,
                                         sbstack_error* error)
{
    if (sync)
        *sync = NULL;
    if (!sync || (n_options && !options))
        return sbs_invalid(error, "%s is NULL", sync ? "options" : "sync");
    sbs_burst_settings settings;
    sbs_isa isa = SBS_ISA_AUTO;
    sbstack_status status = check_arguments(n_rx, preamble, n_tx, length, error);
    if (!status)
        status = sbs_read_burst_options(&settings, options, n_options, (int)length, error);
    if (!status)
        status = sbs_isa_resolve(&isa, error);
    if (status)
        return status;

    sbstack_burst_sync* s = calloc(1, sizeof *s);
    if (!s)
        return sbs_no_memory(error);
    s->kernel = SBS_PICK(isa, sbs_bursts);
    s->settings = settings;
    s->n_rx = n_rx;
    status = sbs_study_preamble(s, preamble, n_tx, (int)length, error);
    if (!status)
        status = sbs_design_search(s, error);
    if (!status && !open_buffers(s))
        status = sbs_no_memory(error);
    if (status) {
        sbstack_burst_sync_destroy(s);
        return status;
    }
    restart(s);
    *sync = s;
    return SBSTACK_OK;
}

void sbstack_burst_sync_destroy(sbstack_burst_sync* s)
{
    if (!s)
        return;
    for (int i = 0; i < s->arrays; i++)
        free(s->memory[i]);
    free(s->history.samples);
    free(s);
}

void sbstack_burst_sync_set_cancel(sbstack_burst_sync* s, bool (*cancelled)(void*), void* context)
{
    s->cancelled = cancelled;
    s->context = context;
}

int sbstack_burst_sync_vlen(const sbstack_burst_sync* s)
{
    return s->settings.fft_len ? s->settings.fft_len : 1;
}

int sbstack_burst_sync_period(const sbstack_burst_sync* s) { return s->field.period; }

size_t sbstack_burst_sync_write(sbstack_burst_sync* s, const sbstack_complex* const* antennas,
                                size_t first, size_t size)
{
    return s->kernel->write(&s->history, antennas, first, size);
}

/* The edge detector runs on through some zeros, to settle an edge that came just before. */
void sbstack_burst_sync_cut(sbstack_burst_sync* s)
{
    if (s->cut)
        return;
    sbs_history_pad(&s->history);
    s->valid_end = s->history.end;
    s->history.end += (int64_t)SBS_EDGE_REACH * s->detector.block;
    s->cut = true;
}

static size_t give_erasures(sbstack_burst_sync* s, sbstack_complex* const* antennas, size_t item,
                            size_t count)
{
    const size_t vlen = sbstack_burst_sync_vlen(s);
    s->counts.interrupted += !s->interrupted;
    s->interrupted = true;
    for (int rx = 0; rx < s->n_rx; rx++)
        for (size_t n = 0; n < count * vlen; n++)
            antennas[rx][item * vlen + n] = NAN;
    s->current.read += (int64_t)count;
    return count;
}

/* A burst with a length, or a limit to it, comes out as soon as its samples are in. So it goes on
 * until the next one is found, and not just until that one starts. Then the items are the same
 * however the samples were handed in. */
static size_t read_current(sbstack_burst_sync* s, sbstack_complex* const* antennas, size_t item,
                           size_t room)
{
    const sbs_burst_settings* settings = &s->settings;
    /* An item that only lacks an echo or the tail of a pulse still gets its chance. */
    int64_t end = s->cut ? s->valid_end + settings->cp_len + s->pulse.size / 2 : s->history.end;
    int64_t limit = s->cut ? s->valid_end + settings->samples_per_symbol / 2 : INT64_MAX;
    if (is_continuous(settings)) {
        const int64_t next = s->has_next ? (int64_t)floor(s->next.report.offset) : s->settled;
        if (s->has_next || !s->cut)
            limit = next - (s->has_next ? 0 : settings->samples_per_symbol / 2);
    } else {
        const int64_t left = settings->burst_items + settings->max_items - s->current.read;
        room = room < (uint64_t)left ? room : (size_t)left;
        if (s->has_next && s->next.found_at < end && s->next.found_at <= s->valid_end)
            end = s->next.found_at;
    }
    const size_t given =
        s->interrupted ? 0 : s->kernel->give_items(s, antennas, item, room, end, limit);
    if (given || (room && !s->has_next && !s->cut))
        return given;
    if (room && settings->burst_items)
        return give_erasures(s, antennas, item, room);
    s->has_current = s->interrupted = false;
    return 0;
}

size_t sbstack_burst_sync_read(sbstack_burst_sync* s, sbstack_complex* const* antennas, size_t item,
                               size_t room, const sbstack_burst** burst)
{
    *burst = NULL;
    while (room) {
        s->kernel->search(s);
        if (s->has_current) {
            const bool first = s->current.tagged && s->current.read == 0;
            const size_t given = read_current(s, antennas, item, room);
            *burst = given && first ? &s->current.report : NULL;
            if (s->has_current)
                return given;
        }
        if (!s->has_next)
            break;
        s->current = s->next;
        s->has_current = true;
        s->has_next = false;
        s->kernel->prepare_items(s);
    }
    if (room && s->cut) {
        s->history.end = s->valid_end;
        restart(s);
    }
    return 0;
}

sbstack_burst_counts sbstack_burst_sync_counts(const sbstack_burst_sync* s) { return s->counts; }
