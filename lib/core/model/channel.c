/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "model/channel.h"

#include "linalg/algebra.h"

#include <math.h>
#include <stdlib.h>

static bool is_finite(double complex a) { return isfinite(creal(a)) && isfinite(cimag(a)); }

bool sbs_channel_init(sbs_channel* channel, const sbs_link* link)
{
    const size_t entries = (size_t)link->rows * (size_t)link->symbols;
    *channel = (sbs_channel){
        .linear = calloc(entries, sizeof(double complex)),
        .conjugate = link->code.conjugate ? calloc(entries, sizeof(double complex)) : NULL,
        .whitener = calloc((size_t)link->n_rx * (size_t)link->n_rx, sizeof(double complex)),
    };
    if (channel->linear && channel->whitener && (channel->conjugate || !link->code.conjugate))
        return true;
    sbs_channel_free(channel);
    return false;
}

void sbs_channel_free(sbs_channel* channel)
{
    free(channel->linear);
    free(channel->conjugate);
    free(channel->whitener);
    *channel = (sbs_channel){ 0 };
}

/* The lower triangle of the covariance of noise plus transmitter distortion. */
static void covariance(double complex* c, const sbs_link* link, const sbs_raw_channel* raw)
{
    const int n = link->n_rx, n_tx = link->n_tx;
    for (int i = 0; i < n; i++)
        for (int j = 0; j <= i; j++) {
            double complex distortion = 0;
            for (int tx = 0; tx < n_tx && raw->tx_evm > 0; tx++)
                distortion += raw->tx_evm * raw->tx_evm * link->antenna_energy[tx] *
                              raw->matrix[i * n_tx + tx] * conj(raw->matrix[j * n_tx + tx]);
            c[i * n + j] = distortion + (raw->noise_cov ? raw->noise_cov[i * n + j] : 0);
            if (i == j)
                c[i * n + j] += fmax(raw->noise_var, SBS_NOISE_FLOOR * creal(distortion));
        }
}

static void scale_only(double complex* whitener, int n, double scale)
{
    for (int i = 0; i < n; i++)
        for (int j = 0; j <= i; j++)
            whitener[i * n + j] = i == j ? scale : 0;
}

/* One antenna's rows of (I x WH) * code, given its row of WH. */
static void fold_code(double complex* out, const double complex* code, const sbs_link* link, int rx,
                      const double complex* white_row)
{
    for (int slot = 0; slot < link->slots; slot++)
        for (int s = 0; s < link->symbols; s++) {
            double complex sum = code ? 0 : white_row[s];
            for (int tx = 0; code && tx < link->n_tx; tx++)
                sum += white_row[tx] * code[(slot * link->n_tx + tx) * link->symbols + s];
            out[(slot * link->n_rx + rx) * link->symbols + s] = sum;
        }
}

bool sbs_channel_set(sbs_channel* channel, const sbs_link* link, const sbs_raw_channel* raw)
{
    const int n_rx = link->n_rx, n_tx = link->n_tx;
    double peak = 0;
    for (int i = 0; i < n_rx * n_tx; i++) {
        const double entry = sbs_power(raw->matrix[i]);
        if (!isfinite(entry))
            return false;
        peak = entry > peak ? entry : peak;
    }

    channel->noise_known = raw->noise_cov || raw->noise_var > 0;
    const bool coloured = raw->noise_cov || (channel->noise_known && raw->tx_evm > 0);
    if (coloured) {
        covariance(channel->whitener, link, raw);
        if (!sbs_whitener(channel->whitener, n_rx))
            return false;
    } else {
        const double unit = channel->noise_known ? raw->noise_var : peak > 0 ? peak : 1;
        scale_only(channel->whitener, n_rx, 1 / sqrt(unit));
    }

    for (int rx = 0; rx < n_rx; rx++) {
        double complex white_row[SBSTACK_MAX_STREAMS];
        for (int tx = 0; tx < n_tx; tx++) {
            white_row[tx] = 0;
            for (int j = coloured ? 0 : rx; j <= rx; j++)
                white_row[tx] += channel->whitener[rx * n_rx + j] * raw->matrix[j * n_tx + tx];
        }
        fold_code(channel->linear, link->code.linear, link, rx, white_row);
        if (channel->conjugate)
            fold_code(channel->conjugate, link->code.conjugate, link, rx, white_row);
    }
    return true;
}

bool sbs_channel_whiten(const sbs_channel* channel, const sbs_link* link, const sbstack_complex* y,
                        double complex* white)
{
    const int n = link->n_rx;
    for (int slot = 0; slot < link->slots; slot++, y += n, white += n)
        for (int i = 0; i < n; i++) {
            if (!is_finite(y[i]))
                return false;
            white[i] = 0;
            for (int j = 0; j <= i; j++)
                white[i] += channel->whitener[i * n + j] * y[j];
        }
    return true;
}
