/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detect/job.h"

#include <math.h>
#include <string.h>

size_t sbs_job_channel_index(const sbs_job* job, size_t vector)
{
    const sbstack_batch* batch = &job->batch;
    const size_t set = vector / batch->carriers / batch->hold;
    return batch->flat ? set : set * batch->carriers + vector % batch->carriers;
}

sbs_raw_channel sbs_job_channel(const sbs_job* job, size_t index)
{
    const sbstack_batch* batch = &job->batch;
    const size_t n_rx = (size_t)job->link->n_rx, noise = batch->noise_per_channel ? index : 0;
    return (sbs_raw_channel){
        .matrix = batch->channels + index * n_rx * (size_t)job->link->n_tx,
        .noise_cov = batch->noise_cov ? batch->noise_cov + noise * n_rx * n_rx : NULL,
        .noise_var = batch->noise_var ? batch->noise_var[noise] : 0,
        .tx_evm = *batch->tx_evm,
    };
}

void sbs_job_read(const sbs_job* job, size_t vector, sbstack_complex* y)
{
    const sbstack_batch* batch = &job->batch;
    const size_t rows = (size_t)job->link->rows, slots = (size_t)job->link->slots;
    if (batch->samples) {
        memcpy(y, batch->samples + vector * rows, rows * sizeof *y);
        return;
    }
    const size_t item = vector / batch->carriers, carrier = vector % batch->carriers;
    for (size_t slot = 0; slot < slots; slot++)
        for (int rx = 0; rx < job->link->n_rx; rx++)
            *y++ = batch->antennas[rx][(item * slots + slot) * batch->carriers + carrier];
}

static void unpack(const sbs_link* link, const uint16_t* labels, uint8_t* bits)
{
    for (int s = 0; s < link->symbols; s++)
        for (int b = link->alphabet[s]->bits - 1; b >= 0; b--)
            *bits++ = labels[s] >> b & 1;
}

void sbs_job_write_labels(const sbs_job* job, size_t vector, const uint16_t* labels)
{
    const sbs_link* link = job->link;
    const size_t symbols = (size_t)link->symbols;
    if (job->output == SBS_OUT_BITS)
        unpack(link, labels, (uint8_t*)job->out + vector * (size_t)link->bits);
    else if (job->output == SBS_OUT_LABELS)
        memcpy((uint16_t*)job->out + vector * symbols, labels, symbols * sizeof *labels);
    else
        for (size_t s = 0; s < symbols; s++)
            ((sbstack_complex*)job->out)[vector * symbols + s] =
                link->alphabet[s]->points[labels[s]];
}

void sbs_job_write_llrs(const sbs_job* job, size_t vector, size_t count, const float* llrs)
{
    const size_t bits = (size_t)job->link->bits;
    if (job->output == SBS_OUT_LLRS) {
        memcpy((float*)job->out + vector * bits, llrs, count * bits * sizeof *llrs);
        return;
    }
    int8_t* out = (int8_t*)job->out + vector * bits;
    for (size_t i = 0; i < count * bits; i++) {
        const float magnitude = fabsf(llrs[i]) < INT8_MAX ? fabsf(llrs[i]) : INT8_MAX;
        out[i] = (int8_t)(int)copysignf(magnitude + 0.5F, llrs[i]);
    }
}

void sbs_job_write_candidates(const sbs_job* job, size_t vector, int found, const uint16_t* labels,
                              const double* costs)
{
    const size_t size = (size_t)job->candidates, width = (size_t)job->link->bits;
    uint8_t* bits = (uint8_t*)job->out + vector * size * width;
    memset(bits, 0, size * width);
    for (int i = 0; i < job->candidates; i++) {
        job->costs[vector * size + (size_t)i] = i < found ? (float)costs[i] : INFINITY;
        if (i < found)
            unpack(job->link, labels + i * job->link->symbols, bits + (size_t)i * width);
    }
}

void sbs_job_erase(const sbs_job* job, size_t vector)
{
    if (job->output == SBS_OUT_CANDIDATES) {
        sbs_job_write_candidates(job, vector, 0, NULL, NULL);
        return;
    }
    const size_t bits = (size_t)job->link->bits, symbols = (size_t)job->link->symbols;
    const size_t bytes[] = {
        [SBS_OUT_BITS] = bits,
        [SBS_OUT_LABELS] = symbols * sizeof(uint16_t),
        [SBS_OUT_SYMBOLS] = symbols * sizeof(sbstack_complex),
        [SBS_OUT_LLRS] = bits * sizeof(float),
        [SBS_OUT_LLRS_INT8] = bits,
    };
    memset((char*)job->out + vector * bytes[job->output], 0, bytes[job->output]);
}

bool sbs_job_poll(const sbs_job* job)
{
    if (!atomic_load(job->stop) && job->batch.cancelled && job->batch.cancelled(job->batch.context))
        atomic_store(job->stop, true);
    return atomic_load(job->stop);
}

bool sbs_chunk_cancelled(const sbs_chunk* chunk)
{
    return chunk->on_calling_thread ? sbs_job_poll(chunk->job) : atomic_load(chunk->job->stop);
}
