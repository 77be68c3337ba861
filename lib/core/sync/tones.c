/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "sync/tones.h"

#include <stdlib.h>
#include <string.h>

bool sbs_tone_canceller_open(sbs_tone_canceller* c, int n_rx, int block)
{
    c->n_rx = n_rx;
    c->block = block;
    c->fft.twiddles = calloc((size_t)SBS_FFT_TWIDDLE_ROWS * 2 * block, sizeof *c->fft.twiddles);
    c->prediction = calloc((size_t)n_rx * block, sizeof *c->prediction);
    c->antennas = calloc(n_rx, sizeof *c->antennas);
    return c->fft.twiddles && c->prediction && c->antennas;
}

void sbs_tone_canceller_close(sbs_tone_canceller* c)
{
    free(c->fft.twiddles);
    free(c->prediction);
    free(c->antennas);
}

void sbs_tone_canceller_clear(sbs_tone_canceller* c)
{
    c->position = 0;
    memset(c->antennas, 0, c->n_rx * sizeof *c->antennas);
}
