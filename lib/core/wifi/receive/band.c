/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "wifi/receive/band.h"

#include "sync/low_pass.h"

#include <stdlib.h>

/* In samples at 20 MS/s. */
enum {
    KEPT = 1024,  /* more than any stage looks back */
    FRESH = 8192, /* the room for new samples; half that with many branches, for the cache */
    AFTER_CUT = 640,
    TONE_BLOCK = 256,
};

/* Half the gain is left just past the legacy carriers. The radio's DC offset lies on the border of
 * two channels, where it would hide every preamble as a tone does. So each phase sums to 0. */
static void design_channeliser(sbs_channeliser* c, int channels)
{
    const double cutoff = 0.435, beta = 3.5, half = SBS_CHANNEL_TAPS / 2.0;
    c->channels = channels;
    for (int lane = 0; lane < SBS_MAX_LANES; lane++) {
        double taps[SBS_CHANNEL_TAPS], window[SBS_CHANNEL_TAPS], sum = 0, window_sum = 0;
        for (int q = 0; q < SBS_CHANNEL_TAPS; q++) {
            const double time = q - half + (double)(lane / 2 % channels) / channels;
            window[q] = sbs_kaiser(time / half, beta) / sbs_kaiser(0, beta);
            taps[q] = (q % 2 ? -2 : 2) * cutoff * sbs_sinc(2 * cutoff * time) * window[q];
            sum += taps[q];
            window_sum += window[q];
        }
        for (int q = 0; q < SBS_CHANNEL_TAPS; q++)
            c->taps[q][lane] = (float)((taps[q] - sum * window[q] / window_sum) / channels);
    }
}

bool sbs_band_open(sbs_band* b, const sbs_receiver_settings* s, sbs_isa isa)
{
    b->kernel = SBS_PICK(isa, sbs_band_kernels);
    b->channels = s->channels;
    b->resamples = s->samp_rate != s->bandwidth || s->centre != 0;
    b->ratio = 1;
    b->limit = INT64_MAX;
    if (b->resamples) {
        const double outermost = s->channels == 1 ? 28.5 : 32 * s->channels - 5.5;
        if (!sbs_resampler_open(&b->resampler, s->n_rx, s->samp_rate / s->bandwidth,
                                s->centre / s->samp_rate, outermost / (64 * s->channels)))
            return false;
        b->ratio = sbs_resampler_ratio(&b->resampler);
    }
    const size_t capacity = KEPT + (s->n_rx * s->channels > 4 ? FRESH / 2 : FRESH);
    if (s->channels > 1) {
        design_channeliser(&b->channeliser, s->channels);
        if (!sbs_history_open(&b->branches, s->n_rx * s->channels, capacity, KEPT, 16))
            return false;
    }
    if (!sbs_tone_canceller_open(&b->tones, s->n_rx, TONE_BLOCK * s->channels))
        return false;
    /* The padding keeps the antennas' rows out of each other's lines of the cache. */
    return sbs_history_open(&b->whole, s->n_rx, capacity * s->channels, KEPT * s->channels, 16);
}

void sbs_band_close(sbs_band* b)
{
    sbs_resampler_close(&b->resampler);
    sbs_tone_canceller_close(&b->tones);
    free(b->whole.samples);
    free(b->branches.samples);
}

static sbs_history* input_of(sbs_band* b) { return b->resamples ? &b->resampler.input : &b->whole; }

size_t sbs_band_write(sbs_band* b, const sbstack_complex* const* antennas, size_t first,
                      size_t size)
{
    size = b->kernel->write(input_of(b), antennas, first, size);
    b->kernel->cancel_tones(&b->tones, &b->whole);
    return size;
}

/* The last stage goes first, so that none drops samples that the next has yet to take. */
bool sbs_band_advance(sbs_band* b)
{
    if (b->channels > 1 && b->kernel->channelise(&b->channeliser, &b->whole, &b->branches))
        return true;
    if (!b->resamples || b->kernel->resample(&b->resampler, &b->whole) == 0) {
        if (!sbs_band_is_cut(b) || b->whole.end >= b->limit + AFTER_CUT * b->channels)
            return false;
        sbs_history_write_zeros(input_of(b), (size_t)(AFTER_CUT * b->channels * b->ratio));
    }
    b->kernel->cancel_tones(&b->tones, &b->whole);
    return true;
}

void sbs_band_cut(sbs_band* b)
{
    if (!sbs_band_is_cut(b) && input_of(b)->end > 0)
        b->limit = (int64_t)ceil((double)input_of(b)->end / b->ratio);
}

void sbs_band_restart(sbs_band* b, int64_t origin)
{
    b->origin = origin;
    b->limit = INT64_MAX;
    sbs_history_clear(&b->whole);
    sbs_tone_canceller_clear(&b->tones);
    if (b->channels > 1)
        sbs_history_clear(&b->branches);
    if (b->resamples)
        sbs_resampler_clear(&b->resampler);
}
