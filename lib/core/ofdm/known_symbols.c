/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The sync field, the training and the pilots.
 *
 * In training the antennas take turns on each carrier. Their signals then never cancel, whatever
 * the channel, and the header that rides on the training is heard from all of them. */
#include "base/error.h"
#include "linalg/algebra.h"
#include "ofdm/format.h"

#include <stdlib.h>
#include <string.h>

enum { PILOT_PERIOD = 31 }; /* symbols */

/* Every n_tx carriers hold each antenna once, from a random one on. A regular comb would repeat in
 * time, and look to the synchroniser like several paths. */
static int antenna_of(const sbstack_ofdm* format, int symbol, int carrier)
{
    const int n_tx = format->shape.n_tx;
    const int first = (int)(sbs_ofdm_random(SBS_TURN_SERIES, carrier / n_tx) % n_tx);
    return (first + carrier + sbs_reference_of(format, symbol)) % n_tx;
}

bool sbs_ofdm_make_known_symbols(sbstack_ofdm* format)
{
    const sbstack_ofdm_shape shape = format->shape;
    sbstack_frame_layout* layout = &format->layout;
    const size_t symbols = shape.training_symbols;
    layout->training_size = symbols * shape.fft_len * shape.n_tx;
    layout->pilots_size = PILOT_PERIOD * layout->n_pilot_carriers * shape.n_tx;
    layout->training = format->training = calloc(layout->training_size, sizeof *format->training);
    layout->pilots = format->pilots = calloc(layout->pilots_size + 1, sizeof *format->pilots);
    format->training_signs = calloc(symbols * shape.carriers, sizeof *format->training_signs);
    if (!format->training || !format->pilots || !format->training_signs)
        return false;

    for (int s = 0; s < shape.training_symbols; s++)
        for (int k = 0; k < shape.carriers; k++) {
            const int at = s * shape.fft_len + sbs_ofdm_bin(format, format->frequencies[k]);
            const float sign = sbs_random_sign(SBS_TRAINING_SERIES, at);
            format->training_signs[s * shape.carriers + k] = sign;
            format->training[at * shape.n_tx + antenna_of(format, s, k)] =
                sign * sqrtf((float)shape.n_tx);
        }
    for (size_t i = 0; i < layout->pilots_size; i++)
        format->pilots[i] = sbs_random_sign(SBS_PILOT_SERIES, i);
    return true;
}

/* Every fourth carrier, with phases that carry one period on through the cyclic prefixes. */
void sbstack_ofdm_sync_symbol(const sbstack_ofdm* format, int symbol, int tx,
                              sbstack_complex* carriers)
{
    const sbstack_ofdm_shape shape = format->shape;
    int count = 0;
    for (int k = 0; k < shape.carriers; k++)
        count += format->frequencies[k] % 4 == 0;
    const double amplitude = sqrt((double)shape.carriers / count);

    memset(carriers, 0, shape.fft_len * sizeof *carriers);
    for (int k = 0; k < shape.carriers; k++) {
        const int bin = sbs_ofdm_bin(format, format->frequencies[k]);
        if (bin % 4)
            continue;
        const double start = sbs_ofdm_random(SBS_SYNC_SERIES, tx * shape.fft_len + bin) / 0x1p32;
        const double advance = (double)bin * symbol * shape.cp_len / shape.fft_len;
        carriers[bin] = amplitude * sbs_phasor(SBS_TURN * (start + advance));
    }
}

/* A plain inverse DFT: it runs once, for any size, and most of the carriers are empty. */
static void modulate(sbstack_ofdm_shape shape, const sbstack_complex* carriers,
                     const sbstack_complex* phasors, sbstack_complex* samples)
{
    const int n = shape.fft_len;
    sbstack_complex* body = memset(samples + shape.cp_len, 0, n * sizeof *body);
    for (int bin = 0; bin < n; bin++) {
        if (carriers[bin] == 0)
            continue;
        const sbstack_complex value = carriers[bin] / sqrtf((float)shape.carriers);
        for (int t = 0, angle = 0; t < n; t++, angle += angle + bin < n ? bin : bin - n)
            body[t] += value * phasors[angle];
    }
    memcpy(samples, samples + n, shape.cp_len * sizeof *samples);
}

sbstack_status sbstack_ofdm_preamble(const sbstack_ofdm* format, int tx, sbstack_complex* samples,
                                     sbstack_error* error)
{
    if (!format || !samples)
        return sbs_invalid(error, "%s is NULL", format ? "samples" : "format");
    const sbstack_ofdm_shape shape = format->shape;
    if (tx < 0 || tx >= shape.n_tx)
        return sbs_invalid(error, "tx is %d; it must be from 0 to %d", tx, shape.n_tx - 1);
    const size_t n = shape.fft_len;
    sbstack_complex* carriers = calloc(2 * n, sizeof *carriers);
    if (!carriers)
        return sbs_no_memory(error);
    sbstack_complex* phasors = carriers + n;
    for (size_t i = 0; i < n; i++)
        phasors[i] = sbs_phasor(SBS_TURN * (double)i / (double)n);

    for (int s = 0; s < shape.preamble_symbols; s++) {
        if (s < shape.sync_symbols)
            sbstack_ofdm_sync_symbol(format, s, tx, carriers);
        for (size_t bin = 0; s >= shape.sync_symbols && bin < n; bin++)
            carriers[bin] =
                format->training[((s - shape.sync_symbols) * n + bin) * shape.n_tx + tx];
        modulate(shape, carriers, phasors, samples + s * (n + shape.cp_len));
    }
    free(carriers);
    return SBSTACK_OK;
}
