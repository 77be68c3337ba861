/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "sync/split.h"
#include "wifi/format/carriers.h"
#include "wifi/preamble/preamble.h"

void sbs_fill_tables(sbs_tables* t, int channels)
{
    *t = (sbs_tables){ .channel_fft = { SBS_FFT, t->channel_twiddles },
                       .band_fft = { SBS_FFT * channels, t->band_twiddles } };
    sbs_fft_fill_twiddles(&t->channel_fft);
    sbs_fft_fill_twiddles(&t->band_fft);
    for (int k = -SBS_HT_EDGE; k <= SBS_HT_EDGE; k++) {
        t->ht_carriers[sbs_bin(k)] = k != 0;
        t->training[sbs_bin(k)] = abs(k) <= SBS_LEGACY_EDGE
                                      ? (float)sbs_wifi_long_training(SBSTACK_WIFI_LEGACY, 1, k)
                                      : 0;
    }
    float pilots[SBS_PILOTS];
    sbs_wifi_legacy_pilots(0, pilots);
    for (int p = 0; p < SBS_PILOTS; p++)
        t->pilots[sbs_bin(sbs_pilot_carrier(p))] = pilots[p];
    sbs_wifi_carriers carriers;
    sbs_wifi_list_carriers(SBSTACK_WIFI_LEGACY, 1, &carriers);
    for (int i = 0; i < SBS_SIG_CARRIERS; i++) {
        t->sig_bins[i] = sbs_bin(carriers.data[i]);
        t->data[t->sig_bins[i]] = 1;
    }

    /* The sequence is real, so its FFT is the conjugate of its inverse FFT. */
    sbstack_complex sequence[SBS_FFT];
    for (int bin = 0; bin < SBS_FFT; bin++)
        sequence[bin] = t->training[bin] / SBS_FFT;
    float re[SBS_FFT], im[SBS_FFT];
    sbs_transform_symbol(&t->channel_fft, sequence, (sbs_split){ re, im });
    for (int n = 0; n < SBS_FFT; n++)
        t->long_training[n] = z_make(re[n], im[n]);
}

void sbs_transform_symbol(const sbs_fft_plan* plan, const sbstack_complex* symbol,
                          sbs_split spectrum)
{
    _Alignas(vf) float rows[2 * 2 * SBS_WIDEST_FFT];
    const sbs_split in = sbs_split_row(rows, plan->size, 0);
    for (int n = 0; n < plan->size; n += LANES)
        split_store(in, n, split_samples(symbol + n));
    sbs_fft(plan, in, spectrum, sbs_split_row(rows, plan->size, 1));
}
