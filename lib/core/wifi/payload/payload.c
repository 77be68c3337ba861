/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "base/error.h"
#include "simd/denormals.h"
#include "wifi/payload/decoder.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

sbstack_status sbs_payload_create(sbs_payload_decoder** decoder, int n_rx, sbstack_error* error)
{
    *decoder = NULL;
    if (n_rx < 1 || n_rx > SBS_PAYLOAD_ANTENNAS)
        return sbs_invalid(error, "n_rx is %d; it must be from 1 to %d", n_rx,
                           SBS_PAYLOAD_ANTENNAS);
    sbs_isa isa = SBS_ISA_AUTO;
    sbstack_status status = sbs_isa_resolve(&isa, error);
    if (status != SBSTACK_OK)
        return status;
    sbs_payload_decoder* d = calloc(1, sizeof *d);
    if (!d)
        return sbs_no_memory(error);
    d->kernel = SBS_PICK(isa, sbs_payload);
    d->packet.n_rx = n_rx;
    status = sbs_wifi_codec_create(&d->codec, error);
    if (status == SBSTACK_OK)
        *decoder = d;
    else
        free(d);
    return status;
}

void sbs_payload_destroy(sbs_payload_decoder* d)
{
    if (!d)
        return;
    sbs_free_detectors(&d->detectors);
    sbs_wifi_codec_destroy(d->codec);
    free(d->frames.psdu.data);
    free(d->frames.list.data);
    free(d->items.data);
    free(d->channels.data);
    free(d->llrs.data);
    free(d->priors.data);
    free(d->labels.data);
    free(d);
}

static int symbols_held(const sbs_payload_job* job)
{
    const sbs_wifi_plan* plan = &job->plan;
    const int64_t oversampling = job->fft_size / SBS_WIFI_FFT;
    const int64_t end = ((int64_t)job->size - job->window) / oversampling + SBS_FIRST_WINDOW;
    /* A symbol that lacks a quarter still gets its chance. */
    const int64_t held = (end + SBS_WIFI_FFT / 4 - plan->data_start) / (SBS_WIFI_FFT + plan->guard);
    const int symbols = held < 0 ? 0 : held < plan->symbols ? (int)held : plan->symbols;
    return plan->format.stbc ? symbols / 2 * 2 : symbols;
}

static void describe(sbs_packet* p, const sbs_payload_job* job)
{
    const sbs_wifi_plan* plan = p->plan = &job->plan;
    const bool legacy = plan->format.phy == SBSTACK_WIFI_LEGACY;
    p->job = job;
    p->streams = plan->shape.space_time_streams;
    p->channels = legacy ? 1 : plan->channels;
    p->width = p->channels * SBS_WIFI_FFT;
    p->training = legacy ? 2 : plan->shape.training_symbols;
    p->hold = p->symbols = symbols_held(job);

    const sbs_wifi_carriers* carriers = &p->carriers;
    sbs_wifi_list_carriers(plan->format.phy, p->channels, &p->carriers);
    memset(p->frequency, 0, sizeof p->frequency);
    for (int k = 0; k < carriers->n_data; k++)
        p->frequency[k] = (float)carriers->data[k];
    for (int i = 0; i < carriers->n_pilots; i++)
        p->frequency[carriers->n_data + i] = (float)carriers->pilots[i];
}

static bool reserve_items(sbs_payload_decoder* d)
{
    sbs_packet* p = &d->packet;
    const size_t values = (size_t)(p->training + p->symbols) * p->carriers.n_data;
    const size_t stride = values + SBS_MAX_LANES;
    if (!sbs_reserve(&d->items, p->n_rx * stride * sizeof(sbstack_complex)))
        return false;
    for (int rx = 0; rx < p->n_rx; rx++) {
        p->data[rx] = (sbstack_complex*)d->items.data + rx * stride;
        memset(p->data[rx] + values, 0, SBS_MAX_LANES * sizeof(sbstack_complex));
    }
    return true;
}

/* Undoes the whitening. */
static void report_channel(sbs_payload_decoder* d, sbs_payload_result* result)
{
    sbs_packet* p = &d->packet;
    const int links = p->n_rx * p->streams;
    for (int link = 0; link < links; link++) {
        const int rx = link / p->streams;
        const sbs_split h = sbs_split_row(p->trained, p->width, link);
        const float rms = p->noise_rms[rx] / sqrtf((float)p->job->fft_size);
        for (int k = 0; k < p->carriers.n_data; k++)
            d->reported_channel[k * links + link] =
                __builtin_complex(h.re[k], h.im[k]) * (rms / p->quietness[rx][k]);
    }
    result->n_carriers = p->carriers.n_data;
    result->carriers = p->carriers.data;
    result->channel = d->reported_channel;
}

sbstack_status sbs_payload_decode(sbs_payload_decoder* d, const sbs_payload_job* job,
                                  sbs_payload_result* result)
{
    sbs_packet* p = &d->packet;
    describe(p, job);
    *result = (sbs_payload_result){ .cut = p->symbols < job->plan.symbols };
    if (p->symbols == 0 || (result->cut && !job->plan.format.aggregate))
        return SBSTACK_OK;
    if (!reserve_items(d))
        return SBSTACK_NO_MEMORY;

    const uint64_t mode = sbs_float_mode();
    sbs_set_float_mode(mode | SBS_FLUSH_DENORMALS);
    sbs_forget_frames(&d->frames);
    d->kernel->prepare(d);
    const sbstack_status status = d->kernel->climb(d, result);
    sbs_set_float_mode(mode);
    if (status != SBSTACK_OK)
        return status;

    report_channel(d, result);
    result->psdu = d->frames.psdu.data;
    result->frames = d->frames.list.data;
    result->n_frames = d->frames.count;
    result->whole = d->frames.whole;
    result->scrambler_seed = d->frames.scrambler_seed;
    return SBSTACK_OK;
}
