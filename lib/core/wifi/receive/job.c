/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "wifi/receive/job.h"

#include <stdlib.h>
#include <string.h>

enum { SILENCE_BLOCK = 256 }; /* samples at 20 MS/s whose power is judged together */

void sbs_job_destroy(sbs_job* job)
{
    if (!job)
        return;
    free(job->samples.data);
    free(job->copy.data);
    free(job);
}

static sbstack_complex* samples_of(const sbs_job* job, int rx)
{
    return (sbstack_complex*)job->samples.data + rx * job->wanted;
}

bool sbs_job_begin(sbs_job* job, const sbs_arrival* arrival, const sbs_band* band)
{
    const size_t variances = (size_t)SBS_FFT * band->channels * band->whole.n_rx;
    memcpy(&job->arrival, arrival, offsetof(sbs_arrival, noise_var) + variances * sizeof(float));
    const size_t time = (size_t)job->arrival.header.plan.end;
    job->kernel = band->kernel;
    job->n_rx = band->whole.n_rx;
    job->offset = band->origin + llround((double)job->arrival.start * band->ratio);
    job->length = time * band->channels;
    job->wanted = job->length + (SBS_GUARD + time / 5000) * band->channels; /* up to 200 ppm */
    job->held = 0;
    return sbs_reserve(&job->samples, job->n_rx * job->wanted * sizeof(sbstack_complex));
}

void sbs_job_collect(sbs_job* job, const sbs_band* band, int64_t end)
{
    const int64_t first = job->arrival.start + (int64_t)job->held;
    end = end < sbs_job_end(job) ? end : sbs_job_end(job);
    if (end <= first)
        return;
    for (int rx = 0; rx < job->n_rx; rx++)
        memcpy(samples_of(job, rx) + job->held, sbs_at(&band->whole, rx, first),
               (size_t)(end - first) * sizeof(sbstack_complex));
    job->held += (size_t)(end - first);
}

/* The signal's power in a sample of one antenna. */
static double signal_of(const sbs_arrival* a, int rx)
{
    return a->levels.signal[rx] * a->header.plan.channels * SBS_LEGACY_CARRIERS / (2 * SBS_HT_EDGE);
}

/* The noise's, within the width that is read. */
static double noise_of(const sbs_arrival* a, int rx)
{
    return a->levels.noise[rx] * a->header.plan.channels * SBS_FFT / (2 * SBS_HT_EDGE);
}

/* Whether the power has fallen both far below the header's signal and to about its noise. A beam
 * can make the data much weaker than the header, and it may still be decoded. */
static bool is_silent(const sbs_job* job, size_t first, int count)
{
    const sbs_arrival* a = &job->arrival;
    double power = 0, signal = 0, noise = 0;
    for (int rx = 0; rx < job->n_rx; rx++)
        if (a->levels.hears[rx]) {
            const double weight = 1 / noise_of(a, rx);
            power += weight * job->kernel->variance(samples_of(job, rx) + first, count);
            signal += weight * signal_of(a, rx);
            noise += (double)a->lock.channels / a->header.plan.channels;
        }
    return power < fmin(0.5 * signal, 1.5 * noise + 1e-3 * signal);
}

/* Only silence at the end is dropped: after a gap, an aggregate may have more frames. */
static void drop_silence(sbs_job* job)
{
    const size_t block = SILENCE_BLOCK * job->arrival.lock.channels;
    const size_t last = job->held < job->length ? job->held : job->length;
    size_t end = last;
    while (end >= 2 * block && is_silent(job, end - block, (int)block))
        end -= block;
    /* The first silent block may start with a few samples of the signal. */
    if (end + block < last)
        job->held = end + block;
}

static void* append(char** to, const void* from, size_t bytes)
{
    void* copy = *to;
    if (bytes > 0)
        memcpy(copy, from, bytes);
    *to += bytes;
    return copy;
}

/* The decoder's arrays last only until its next packet. They go in by falling alignment. */
static sbstack_status keep_result(sbs_job* job)
{
    sbs_payload_result* r = &job->result;
    const sbs_wifi_plan* plan = &job->arrival.header.plan;
    const size_t frames = r->n_frames * sizeof *r->frames;
    const size_t channel =
        r->n_carriers * job->n_rx * plan->shape.space_time_streams * sizeof *r->channel;
    const size_t carriers = r->n_carriers * sizeof *r->carriers;
    if (!sbs_reserve(&job->copy, frames + channel + carriers + plan->psdu_size))
        return SBSTACK_NO_MEMORY;
    char* to = job->copy.data;
    r->frames = append(&to, r->frames, frames);
    r->channel = append(&to, r->channel, channel);
    r->carriers = append(&to, r->carriers, carriers);
    r->psdu = append(&to, r->psdu, plan->psdu_size);
    return SBSTACK_OK;
}

void sbs_job_decode(sbs_job* job, sbs_payload_decoder* decoder, bool (*cancelled)(void* context),
                    void* context)
{
    const sbs_arrival* a = &job->arrival;
    drop_silence(job);
    const sbstack_complex* antennas[SBS_ANTENNAS];
    for (int rx = 0; rx < job->n_rx; rx++)
        antennas[rx] = samples_of(job, rx);
    const sbs_payload_job payload = {
        .plan = a->header.plan,
        .antennas = antennas,
        .size = job->held,
        .fft_size = SBS_FFT * a->lock.channels,
        .centre = a->centre,
        .window = (int)(a->lock.window - a->start),
        .offsets = &a->lock.offsets,
        .noise_var = a->noise_var,
        .effort = job->effort,
        .linear = job->linear,
        .cancelled = cancelled,
        .context = context,
    };
    job->status = sbs_payload_decode(decoder, &payload, &job->result);
    if (job->status == SBSTACK_OK && job->result.n_frames > 0)
        job->status = keep_result(job);
}

sbs_counter sbs_job_outcome(const sbs_job* job)
{
    const sbs_payload_result* r = &job->result;
    if (job->status)
        return job->status == SBSTACK_CANCELLED ? SBS_CANCELLED_PACKETS : SBS_OUT_OF_MEMORY;
    if (r->whole)
        return SBS_WHOLE_LINEAR + (r->rung - SBS_RUNG_LINEAR);
    if (r->cut)
        return SBS_INTERRUPTED;
    return r->rung == SBS_RUNG_NONE ? SBS_TOO_WEAK : SBS_DAMAGED_PACKETS;
}

static double decibels(double power) { return 10 * log10(fmax(power, 1e-40)); }

void sbs_job_describe(const sbs_job* job, const sbs_receiver_settings* s, float* antenna_level_db,
                      sbstack_wifi_frame* frame)
{
    const sbs_arrival* a = &job->arrival;
    double signal = 0, noise = 0, hearing = 0;
    for (int rx = 0; rx < job->n_rx; rx++) {
        antenna_level_db[rx] = (float)decibels(signal_of(a, rx));
        if (a->levels.hears[rx]) {
            signal += signal_of(a, rx);
            noise += noise_of(a, rx);
            hearing++;
        }
    }
    *frame = (sbstack_wifi_frame){
        .subframes = job->result.n_frames,
        .format = a->header.plan.format,
        .psdu_size = a->header.plan.psdu_size,
        .scrambler_seed = job->result.scrambler_seed,
        .offset = job->offset,
        .time = (double)job->offset / s->samp_rate,
        .duration = (double)job->length / s->bandwidth,
        .centre = s->centre + a->centre * s->bandwidth / (SBS_FFT * s->channels),
        .frequency_offset = a->lock.offsets.frequency / SBS_TURN * s->bandwidth,
        .level_db = decibels(signal / fmax(hearing, 1)),
        .noise_db = decibels(noise / fmax(hearing, 1)),
        .snr_db = decibels(a->levels.snr),
        .n_rx = job->n_rx,
        .antenna_level_db = antenna_level_db,
        .n_streams = a->header.plan.shape.space_time_streams,
        .n_carriers = job->result.n_carriers,
        .carriers = job->result.carriers,
        .csi = job->result.channel,
    };
}
