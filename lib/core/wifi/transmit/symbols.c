/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "wifi/transmit/symbols.h"

#include "wifi/format/signal.h"

#include <sbstack/qam.h>

#include <complex.h>
#include <math.h>
#include <string.h>

enum { FFT = SBS_WIFI_FFT, SHORT_CARRIERS = 12, LEGACY_CARRIERS = 52 };

static float scale_for(int carriers) { return 1 / sqrtf((float)carriers); }

/* Zeros the symbols, and returns the first one's centre. */
static sbstack_complex* clear(int channels, int streams, sbstack_complex* symbols)
{
    memset(symbols, 0, sizeof *symbols * streams * channels * FFT);
    return symbols + channels * FFT / 2;
}

static void duplicate(int channels, sbstack_complex* symbol)
{
    for (int i = FFT; i < channels * FFT; i++)
        symbol[i] = symbol[i - FFT];
}

void sbs_wifi_short_training_symbol(int channels, sbstack_complex* symbol)
{
    const float scale = scale_for(channels * SHORT_CARRIERS);
    for (int k = -channels * FFT / 2; k < channels * FFT / 2; k++)
        *symbol++ = scale * sbs_wifi_short_training(channels, k);
}

void sbs_wifi_legacy_training_symbol(int channels, sbstack_complex* symbol)
{
    const float scale = scale_for(channels * LEGACY_CARRIERS);
    for (int k = -channels * FFT / 2; k < channels * FFT / 2; k++)
        *symbol++ = scale * (float)sbs_wifi_long_training(SBSTACK_WIFI_LEGACY, channels, k);
}

void sbs_wifi_header_symbol(sbstack_wifi_phy phy, int channels, const uint8_t* coded, int index,
                            sbstack_complex* symbol)
{
    sbs_wifi_carriers carriers;
    float pilots[SBS_WIFI_MAX_PILOTS];
    sbs_wifi_list_carriers(SBSTACK_WIFI_LEGACY, 1, &carriers);
    sbs_wifi_legacy_pilots(index, pilots);
    const float scale = scale_for(channels * LEGACY_CARRIERS);
    const sbstack_complex one = sbs_wifi_is_turned(phy, index) ? I * scale : scale;

    sbstack_complex* centre = clear(1, 1, symbol);
    for (int i = 0; i < carriers.n_data; i++)
        centre[carriers.data[i]] = coded[index * carriers.n_data + i] ? one : -one;
    for (int p = 0; p < carriers.n_pilots; p++)
        centre[carriers.pilots[p]] = scale * pilots[p];
    duplicate(channels, symbol);
}

void sbs_wifi_training_symbol(const sbs_wifi_plan* plan, int streams, int index,
                              sbstack_complex* symbols)
{
    const sbstack_wifi_phy phy = plan->format.phy;
    sbs_wifi_carriers carriers;
    sbs_wifi_list_carriers(phy, plan->channels, &carriers);
    const int used = carriers.n_data + carriers.n_pilots;
    const float scale = scale_for(used);

    sbstack_complex* centre = clear(plan->channels, streams, symbols);
    for (int i = 0; i < used; i++) {
        const bool pilot = i < carriers.n_pilots;
        const int k = pilot ? carriers.pilots[i] : carriers.data[i - carriers.n_pilots];
        const float value = scale * (float)sbs_wifi_long_training(phy, plan->channels, k);
        for (int s = 0; s < streams; s++)
            centre[s * plan->channels * FFT + k] =
                value * (float)sbs_wifi_carrier_sign(phy, pilot, s, index);
    }
}

static void add_pilots(const sbs_wifi_plan* plan, const sbs_wifi_carriers* carriers, int index,
                       float scale, sbstack_complex* centre)
{
    const int streams = plan->shape.space_time_streams;
    float pilots[SBS_WIFI_MAX_PILOTS * SBS_WIFI_MAX_STREAMS];
    sbs_wifi_pilots(plan, index, pilots);
    for (int p = 0; p < carriers->n_pilots; p++)
        for (int s = 0; s < streams; s++)
            centre[s * plan->channels * FFT + carriers->pilots[p]] =
                scale * pilots[p * streams + s];
}

void sbs_wifi_sig_b_symbol(const sbs_wifi_plan* plan, const uint8_t* coded,
                           sbstack_complex* symbols)
{
    sbs_wifi_carriers carriers;
    sbs_wifi_list_carriers(plan->format.phy, plan->channels, &carriers);
    const float scale = scale_for(carriers.n_data + carriers.n_pilots);
    sbstack_complex* centre = clear(plan->channels, plan->shape.space_time_streams, symbols);
    for (int s = 0; s < plan->shape.space_time_streams; s++)
        for (int i = 0; i < carriers.n_data; i++)
            centre[s * plan->channels * FFT + carriers.data[i]] =
                scale * (float)((2 * coded[i] - 1) * sbs_wifi_training_sign(s, 0));
    add_pilots(plan, &carriers, -1, scale, centre);
}

void sbs_wifi_prepare_data(const sbs_wifi_plan* plan, const uint8_t* labels, sbs_wifi_data* data)
{
    const int copies = plan->format.phy == SBSTACK_WIFI_LEGACY ? plan->channels : 1;
    const int order = 1 << plan->shape.bits;
    data->plan = plan;
    data->labels = labels;
    sbs_wifi_list_carriers(plan->format.phy, plan->channels, &data->carriers);
    data->scale = scale_for(copies * (data->carriers.n_data + data->carriers.n_pilots));
    sbstack_qam(order, data->points, NULL);
    for (int i = 0; i < order; i++)
        data->points[i] *= data->scale;
}

void sbs_wifi_data_symbol(const sbs_wifi_data* data, int index, sbstack_complex* symbols)
{
    const sbs_wifi_plan* plan = data->plan;
    const sbs_wifi_carriers* carriers = &data->carriers;
    const bool legacy = plan->format.phy == SBSTACK_WIFI_LEGACY;
    const size_t streams = plan->shape.streams;

    sbstack_complex* centre =
        clear(legacy ? 1 : plan->channels, plan->shape.space_time_streams, symbols);
    for (int s = 0; s < plan->shape.space_time_streams; s++) {
        const sbs_wifi_source source = sbs_wifi_stbc_source(&plan->shape, s);
        const size_t from = source.conjugate ? index ^ 1 : index;
        const uint8_t* labels = data->labels + from * carriers->n_data * streams + source.stream;
        for (int i = 0; i < carriers->n_data; i++) {
            const sbstack_complex point = data->points[labels[i * streams]];
            centre[s * plan->channels * FFT + carriers->data[i]] = !source.conjugate ? point
                                                                   : index % 2       ? conjf(point)
                                                                               : -conjf(point);
        }
    }
    add_pilots(plan, carriers, index, data->scale, centre);
    if (legacy)
        duplicate(plan->channels, symbols);
}
