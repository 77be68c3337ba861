/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "wifi/payload/pass.h"

#include "wifi/payload/cancellation.h"
#include "wifi/payload/decoder.h"
#include "wifi/payload/moving.h"
#include "wifi/payload/training.h"

#include <sbstack/qam.h>

#include <string.h>

enum { FUTILE_ITERATIONS = 4 }; /* enough for a part of the packet that is clean */

static bool reserve(sbs_payload_decoder* d, sbs_pass pass)
{
    sbs_packet* p = &d->packet;
    const size_t bits = (size_t)p->symbols * p->plan->shape.coded_bits;
    const bool decides = pass.channel != SBS_TRAINED_CHANNEL;
    if (!sbs_reserve(&d->channels, sbs_blocks(p) * sbs_channel_size(p) * sizeof(float)) ||
        !sbs_reserve(&d->llrs, bits * sizeof(float)) ||
        !sbs_reserve(&d->priors, pass.soft ? bits * sizeof(float) : 0) ||
        !sbs_reserve(&d->labels, decides ? bits / p->plan->shape.bits : 0))
        return false;
    p->channel = d->channels.data;
    d->decisions.labels = d->labels.data;
    if (decides)
        sbstack_qam(1 << p->plan->shape.bits, d->decisions.points, NULL);
    return true;
}

static sbstack_status refine(sbs_payload_decoder* d)
{
    const sbstack_status status = sbs_wifi_reencode(d->codec, d->decisions.labels);
    if (status == SBSTACK_OK && sbs_blocks(&d->packet) > 1)
        sbs_refine_moving_channel(&d->decisions, &d->smoother, &d->packet);
    else if (status == SBSTACK_OK)
        sbs_refine_channel(&d->decisions, &d->smoother, &d->packet);
    return status;
}

static sbstack_status detect(sbs_payload_decoder* d, sbs_pass pass)
{
    sbs_packet* p = &d->packet;
    sbs_detection request = { .method = pass.method,
                              .noise = p->noise * (1 + p->error) + p->wander,
                              .distortion = p->distortion * (1 + p->error),
                              .priors = pass.feedback == SBS_PRIORS ? d->priors.data : NULL,
                              .llrs = d->llrs.data };
    const bool guided = pass.channel == SBS_GUIDED_CHANNEL;
    if (guided || pass.channel == SBS_FOLLOWED_CHANNEL)
        return sbs_follow_channel(&d->decisions, &d->smoother, &d->detectors, p, request, guided);
    sbstack_status status = SBSTACK_OK;
    for (int block = 0; block < sbs_blocks(p) && status == SBSTACK_OK; block++) {
        float* channel = sbs_block_channel(p, block);
        request.symbols = sbs_block_symbols(p, block);
        if (pass.feedback == SBS_CANCELLATION) {
            status = sbs_cancel_streams(&d->decisions, &d->detectors, p, channel, request);
        } else {
            sbs_channel_matrices(p, channel, d->detectors.matrices);
            status = sbs_detect_symbols(&d->detectors, p, request);
        }
    }
    return status;
}

static sbstack_status decode(sbs_payload_decoder* d, sbs_pass pass, double* failed)
{
    const sbs_wifi_plan* plan = d->packet.plan;
    sbs_wifi_decoded decoded;
    const bool futile = pass.gives_up && plan->format.ldpc &&
                        !sbs_is_near_miss(&d->packet, d->llrs.data, plan->psdu_size);
    sbs_wifi_codec_limit_iterations(d->codec, futile ? FUTILE_ITERATIONS : pass.iterations);
    const sbstack_status status =
        sbs_wifi_decode(d->codec, d->llrs.data, pass.soft ? d->priors.data : NULL, &decoded);
    if (status != SBSTACK_OK)
        return status;
    const double held = (double)plan->ldpc.codewords * d->packet.symbols / plan->symbols;
    *failed = plan->format.ldpc ? decoded.failed_codewords / held : 0;
    return sbs_keep_frames(&d->frames, plan, &decoded) ? SBSTACK_OK : SBSTACK_NO_MEMORY;
}

static sbstack_status poll_caller(const sbs_payload_job* job)
{
    return job->cancelled && job->cancelled(job->context) ? SBSTACK_CANCELLED : SBSTACK_OK;
}

sbstack_status sbs_run_pass(sbs_payload_decoder* d, sbs_pass pass, double* failed)
{
    sbs_packet* p = &d->packet;
    if (pass.channel == SBS_FOLLOWED_CHANNEL)
        p->hold = sbs_moving_hold(p);
    sbstack_status status = reserve(d, pass) ? poll_caller(p->job) : SBSTACK_NO_MEMORY;
    if (status == SBSTACK_OK && pass.channel == SBS_TRAINED_CHANNEL)
        memcpy(p->channel, p->trained, sbs_channel_size(p) * sizeof(float));
    if (status == SBSTACK_OK && pass.channel == SBS_REFINED_CHANNEL)
        status = refine(d);
    if (status == SBSTACK_OK && pass.channel == SBS_GUIDED_CHANNEL)
        status = sbs_wifi_reencode(d->codec, d->decisions.labels);
    if (status == SBSTACK_OK)
        status = detect(d, pass);
    if (status == SBSTACK_OK)
        status = poll_caller(p->job);
    return status == SBSTACK_OK ? decode(d, pass, failed) : status;
}
