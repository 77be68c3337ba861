/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "wifi/transmit/mapping.h"

#include "linalg/algebra.h"
#include "wifi/format/carriers.h"

void sbs_wifi_shift_weights(int channels, double shift, sbstack_complex* weights)
{
    const int lowest = -channels * SBS_WIFI_FFT / 2;
    const double angle = -SBS_TURN * shift / SBS_WIFI_FFT;
    const double complex step = sbs_phasor(angle);
    double complex weight = sbs_phasor(angle * lowest);
    for (int k = lowest; k < -lowest; k++, weight *= step)
        *weights++ = weight * sbs_wifi_rotation(channels, k);
}

void sbs_wifi_legacy_weights(int n_tx, int channels, sbs_wifi_weights* weights)
{
    weights->streams = 1;
    weights->carriers = channels * SBS_WIFI_FFT;
    for (int tx = 0; tx < n_tx; tx++) {
        weights->used[tx][0] = true;
        sbs_wifi_shift_weights(channels, sbs_wifi_legacy_shift(n_tx, tx), weights->values[tx][0]);
    }
}

/* An entry of the spatial mapping: a gain, and a cyclic shift on top of the stream's. */
typedef struct {
    double complex gain;
    double shift;
} entry;

/* Spare antennas repeat the streams, with small shifts so that the copies form no beam. Extension
 * streams sound the antennas' other dimensions, so then each antenna sends a row of P. Both
 * are the choices of the IEEE's reference generator for 802.11n. */
static entry default_entry(int n_tx, const sbs_wifi_plan* plan, int tx, int column)
{
    static const double shifts[SBSTACK_WIFI_MAX_TRANSMITTERS] = { 0,    -2,   -1,   -3,
                                                                  -0.5, -2.5, -1.5, -3.5 };
    const int streams = plan->shape.space_time_streams;
    if (plan->format.extension_streams)
        return (entry){ sbs_wifi_training_sign(tx, column) / sqrt(n_tx),
                        sbs_wifi_legacy_shift(n_tx, tx) };
    return (entry){ column == tx % streams ? sqrt((double)streams / n_tx) : 0,
                    n_tx > streams ? shifts[tx] : 0 };
}

void sbs_wifi_stream_weights(int n_tx, const sbs_wifi_mapping* mapping, const sbs_wifi_plan* plan,
                             bool extension, sbs_wifi_weights* weights)
{
    const int first = extension ? plan->shape.space_time_streams : 0;
    const size_t stride = mapping->count > 1 ? (size_t)n_tx * mapping->columns : 0;
    weights->streams = extension ? plan->format.extension_streams : plan->shape.space_time_streams;
    weights->carriers = plan->channels * SBS_WIFI_FFT;
    for (int tx = 0; tx < n_tx; tx++)
        for (int s = 0; s < weights->streams; s++) {
            const entry e =
                mapping->matrices ? (entry){ 1, 0 } : default_entry(n_tx, plan, tx, first + s);
            weights->used[tx][s] = e.gain != 0;
            if (!weights->used[tx][s])
                continue;
            sbstack_complex* values = weights->values[tx][s];
            const sbstack_complex gain = e.gain * sqrt((double)n_tx / weights->streams);
            sbs_wifi_shift_weights(plan->channels, sbs_wifi_stream_shift(s) + e.shift, values);
            for (int k = 0; k < weights->carriers; k++)
                values[k] *= gain;
            for (int k = 0; mapping->matrices && k < weights->carriers; k++)
                values[k] *=
                    mapping->matrices[k * stride + (size_t)tx * mapping->columns + first + s];
        }
}
