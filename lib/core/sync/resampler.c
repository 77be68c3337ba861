/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "sync/resampler.h"

#include "sync/low_pass.h"

#include <stdlib.h>

enum {
    FRESH = 4096, /* the input's room */
    TAP_MULTIPLE = 16,
    /* An output takes the nearest phase. With so many in its period, the error is below -55 dB. */
    PHASES_IN_OUTPUT = 512,
};

/* Every phase has a gain of exactly 1 at DC, so that a strong DC offset raises no spurs. */
static void design(sbs_resampler* r, double ratio)
{
    const double beta = 5.1, half = r->taps / 2.0;
    for (int phase = 0; phase <= r->phases; phase++) {
        float* filter = r->filters + (size_t)phase * 2 * r->taps;
        double sum = 0;
        for (int tap = 0; tap < r->taps; tap++) {
            const double time = tap + 1 - half - (double)phase / r->phases;
            filter[2 * tap] = (float)(sbs_sinc(time / ratio) * sbs_kaiser(time / half, beta));
            sum += filter[2 * tap];
        }
        for (int tap = 0; tap < r->taps; tap++)
            filter[2 * tap] = filter[2 * tap + 1] = (float)(filter[2 * tap] / sum);
    }
}

bool sbs_resampler_open(sbs_resampler* r, int n_rx, double ratio, double centre, double edge)
{
    const double span = 3.3 / (1 - 2 * edge); /* in outputs, by Kaiser's formula */
    *r = (sbs_resampler){
        .taps = TAP_MULTIPLE * (int)ceil(span * ratio / TAP_MULTIPLE),
        .phases = 1,
        .step = (uint64_t)llround(ratio * 0x1p32),
        .centre = centre,
    };
    while (r->phases * ratio < PHASES_IN_OUTPUT)
        r->phases *= 2;
    const size_t kept = r->taps + SBS_SHIFT_BLOCK;
    r->filters = calloc((size_t)(r->phases + 1) * r->taps, 2 * sizeof *r->filters);
    if (!r->filters || !sbs_history_open(&r->input, n_rx, 2 * kept + FRESH, kept, 0))
        return false;
    design(r, ratio);
    for (int n = 0; n < SBS_SHIFT_BLOCK; n++)
        r->ramp[n] = sbs_phasor(-SBS_TURN * centre * n);
    return true;
}

void sbs_resampler_close(sbs_resampler* r)
{
    free(r->filters);
    free(r->input.samples);
}

void sbs_resampler_clear(sbs_resampler* r)
{
    sbs_history_clear(&r->input);
    r->position = r->shifted = 0;
    r->fraction = 0;
}
