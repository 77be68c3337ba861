/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The band feeds the search, each header that it finds opens a packet, and a packet that has all
 * its samples goes to the queue. These things happen in the order of the last sample that each one
 * needs, so the cutting of the input changes none of them. */
#include "base/error.h"
#include "simd/denormals.h"
#include "wifi/receive/lateness.h"
#include "wifi/receive/queue.h"
#include "wifi/receive/search.h"

#include <stdlib.h>

struct sbstack_wifi_receiver {
    sbs_receiver_settings settings;
    sbs_band band;
    sbs_search search;
    sbs_queue queue;
    sbs_lateness lateness;
    uint64_t counts[SBS_COUNTERS];
    bool unread; /* the search has yet to see all that was written */
    bool flushing;

    sbs_arrival arrival;
    sbs_job* open[SBS_CHANNELS]; /* on the air now, by their first channel */
    uint64_t packets;            /* that have left the queue */

    sbs_job* given; /* whose frames are being read */
    size_t next_frame;
    sbstack_wifi_frame frame;
    float antenna_level_db[SBS_ANTENNAS];
};

sbstack_status sbstack_wifi_receiver_create(sbstack_wifi_receiver** receiver, int n_rx,
                                            double samp_rate, double bandwidth,
                                            const sbstack_wifi_receiver_option* options,
                                            size_t n_options, sbstack_error* error)
{
    if (!receiver)
        return sbs_invalid(error, "receiver is NULL");
    *receiver = NULL;
    sbs_receiver_settings settings;
    sbs_isa isa = SBS_ISA_AUTO;
    sbstack_status status = sbs_read_receiver_settings(&settings, n_rx, samp_rate, bandwidth,
                                                       options, n_options, error);
    if (status || (status = sbs_isa_resolve(&isa, error)))
        return status;

    sbstack_wifi_receiver* r = calloc(1, sizeof *r);
    if (!r)
        return sbs_no_memory(error);
    r->settings = settings;
    r->lateness.limit = settings.max_delay;
    status = sbs_band_open(&r->band, &settings, isa)
                 ? sbs_search_open(&r->search, &settings, isa, error)
                 : sbs_no_memory(error);
    if (status || (status = sbs_queue_open(&r->queue, n_rx, settings.threads, error))) {
        sbstack_wifi_receiver_destroy(r);
        return status;
    }
    *receiver = r;
    return SBSTACK_OK;
}

void sbstack_wifi_receiver_destroy(sbstack_wifi_receiver* r)
{
    if (!r)
        return;
    sbs_queue_close(&r->queue);
    for (int channel = 0; channel < SBS_CHANNELS; channel++)
        sbs_job_destroy(r->open[channel]);
    sbs_job_destroy(r->given);
    sbs_search_close(&r->search);
    sbs_band_close(&r->band);
    free(r);
}

void sbstack_wifi_receiver_set_live(sbstack_wifi_receiver* r, bool live)
{
    r->settings.live = live;
    r->lateness = (sbs_lateness){ .limit = r->settings.max_delay };
}

void sbstack_wifi_receiver_set_cancel(sbstack_wifi_receiver* r, bool (*cancelled)(void* context),
                                      void* context)
{
    r->queue.cancelled = cancelled;
    r->queue.context = context;
}

size_t sbstack_wifi_receiver_write(sbstack_wifi_receiver* r, const sbstack_complex* const* antennas,
                                   size_t first, size_t size)
{
    if (size == 0 || r->unread || sbs_band_is_cut(&r->band))
        return 0;
    const double began = r->settings.live ? sbs_now() : 0;
    size = sbs_band_write(&r->band, antennas, first, size);
    r->counts[SBS_SAMPLES] += size;
    r->unread = true;
    if (r->settings.live)
        sbs_add_lateness(&r->lateness, sbs_now() - began - (double)size / r->settings.samp_rate);
    return size;
}

void sbstack_wifi_receiver_cut(sbstack_wifi_receiver* r)
{
    sbs_band_cut(&r->band);
    r->flushing = r->unread = true;
}

void sbstack_wifi_receiver_flush(sbstack_wifi_receiver* r) { r->flushing = true; }

/* Sends an open packet to the queue, with its samples before a position. */
static void close_packet(sbstack_wifi_receiver* r, int channel, int64_t end)
{
    sbs_job* job = r->open[channel];
    r->open[channel] = NULL;
    const sbs_shedding shedding = sbs_choose_shedding(&r->lateness);
    if (shedding == SBS_SHED_ALL) {
        r->counts[SBS_SHED_PACKETS]++;
        sbs_queue_recycle(&r->queue, job);
        return;
    }
    r->counts[SBS_SHED_EFFORT] += shedding == SBS_SHED_RETRIES;
    job->effort = shedding == SBS_SHED_RETRIES ? 1 : r->settings.effort;
    job->linear = r->settings.mmse;

    end = end < r->band.limit ? end : r->band.limit;
    sbs_job_collect(job, &r->band, end);
    if (end < job->arrival.start + (int64_t)job->held)
        job->held = end > job->arrival.start ? (size_t)(end - job->arrival.start) : 0;
    sbs_queue_post(&r->queue, job);
}

/* The channel of the open packet that ends first, or -1. */
static int first_to_end(const sbstack_wifi_receiver* r)
{
    int first = -1;
    for (int c = 0; c < r->band.channels; c++)
        if (r->open[c] && (first < 0 || sbs_job_end(r->open[c]) < sbs_job_end(r->open[first])))
            first = c;
    return first;
}

/* Closes the packets that end by a position, and gives the others their samples before it. */
static void collect(sbstack_wifi_receiver* r, int64_t end)
{
    for (int c; (c = first_to_end(r)) >= 0 && sbs_job_end(r->open[c]) <= end;)
        close_packet(r, c, end);
    for (int c = 0; c < r->band.channels; c++)
        if (r->open[c])
            sbs_job_collect(r->open[c], &r->band, end);
}

static bool overlap(const sbs_arrival* a, const sbs_arrival* b)
{
    return a->first_channel < b->first_channel + b->channels &&
           b->first_channel < a->first_channel + a->channels;
}

/* A header can be read over another packet only if that has stopped or is drowned. */
static void admit(sbstack_wifi_receiver* r, const sbs_arrival* arrival)
{
    collect(r, arrival->known);
    for (int c = 0; c < r->band.channels; c++)
        if (r->open[c] && overlap(&r->open[c]->arrival, arrival))
            close_packet(r, c, arrival->start);
    if (arrival->verdict != SBS_PACKETS)
        return;

    sbs_job* job = sbs_queue_spare(&r->queue);
    if (job && sbs_job_begin(job, arrival, &r->band)) {
        r->open[arrival->first_channel] = job;
    } else {
        r->counts[SBS_OUT_OF_MEMORY]++;
        sbs_job_destroy(job);
    }
}

/* The channel of a packet that a flush would close, or -1. After a cut that is any of them. In a
 * pause, one that lacks only its margin does without. */
static int ends_at_flush(const sbstack_wifi_receiver* r)
{
    const int c = first_to_end(r);
    if (c < 0)
        return -1;
    const sbs_job* job = r->open[c];
    const int64_t needed =
        job->arrival.start + (int64_t)job->length - SBS_GUARD / 4 * r->band.channels;
    return sbs_band_is_cut(&r->band) || r->band.whole.end >= needed ? c : -1;
}

/* Does the next thing that the samples allow. False if there is none. */
static bool step(sbstack_wifi_receiver* r)
{
    if (r->unread) {
        if (sbs_search_next(&r->search, &r->band, r->counts, &r->arrival)) {
            admit(r, &r->arrival);
            return true;
        }
        collect(r, sbs_band_branches(&r->band)->end * r->band.channels);
        r->unread = sbs_band_advance(&r->band);
        return true;
    }
    if (r->flushing && ends_at_flush(r) >= 0) {
        close_packet(r, ends_at_flush(r), r->band.whole.end);
        return true;
    }
    if (sbs_band_is_cut(&r->band)) {
        sbs_search_restart(&r->search, r->counts);
        sbs_band_restart(&r->band, (int64_t)r->counts[SBS_SAMPLES]);
    }
    return false;
}

static sbs_job* next_packet(sbstack_wifi_receiver* r)
{
    sbs_job* job;
    do {
        if ((job = sbs_queue_take(&r->queue, sbs_queue_is_full(&r->queue))))
            return job;
    } while (step(r));
    job = sbs_queue_take(&r->queue, r->flushing);
    r->flushing &= job != NULL;
    return job;
}

/* False if there is none. */
static bool give_next_packet(sbstack_wifi_receiver* r)
{
    if (r->given)
        sbs_queue_recycle(&r->queue, r->given);
    sbs_job* job = r->given = next_packet(r);
    if (!job)
        return false;
    r->counts[sbs_job_outcome(job)]++;
    if (job->status)
        job->result = (sbs_payload_result){ 0 };
    r->counts[SBS_OUT_OF_EFFORT] += job->result.out_of_effort;
    r->next_frame = 0;
    sbs_job_describe(job, &r->settings, r->antenna_level_db, &r->frame);
    r->frame.packet = r->packets++;
    return true;
}

static const sbstack_wifi_frame* next_frame(sbstack_wifi_receiver* r)
{
    do {
        while (r->given && r->next_frame < r->given->result.n_frames) {
            r->frame.subframe = r->next_frame++;
            const sbs_wifi_frame* found = &r->given->result.frames[r->frame.subframe];
            r->frame.bytes = r->given->result.psdu + found->offset;
            r->frame.size = found->size;
            r->frame.crc_ok = found->good;
            r->counts[found->good ? SBS_FRAMES : SBS_FAILED_FRAMES]++;
            if (found->good || r->settings.keep_failed)
                return &r->frame;
        }
    } while (give_next_packet(r));
    return NULL;
}

const sbstack_wifi_frame* sbstack_wifi_receiver_read(sbstack_wifi_receiver* r)
{
    const double began = r->settings.live ? sbs_now() : 0;
    const uint64_t mode = sbs_float_mode();
    sbs_set_float_mode(mode | SBS_FLUSH_DENORMALS);
    const sbstack_wifi_frame* frame = next_frame(r);
    sbs_set_float_mode(mode);
    if (r->settings.live)
        sbs_add_lateness(&r->lateness, sbs_now() - began);
    return frame;
}

size_t sbstack_wifi_receiver_pending(const sbstack_wifi_receiver* r)
{
    return r->queue.count + (ends_at_flush(r) >= 0);
}

uint64_t sbstack_wifi_receiver_counter(const sbstack_wifi_receiver* r, const char* name)
{
    return r ? sbs_read_counter(r->counts, name) : 0;
}
