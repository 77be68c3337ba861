/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What each carrier holds. Carriers count from the packet's own centre, and `channels` is its
 * width over 20 MHz. On carrier k, space-time stream s of any field is sent as
 *
 *     value * rotation(k) * exp(-2 pi j k shift(s) / 64) / sqrt(carriers in use * streams).
 *
 * From the HT or VHT training on, all but `value` is the same in every symbol. So a receiver that
 * estimates its channel there needs the rest only to smooth that estimate. */
#ifndef SBS_WIFI_FORMAT_CARRIERS_H
#define SBS_WIFI_FORMAT_CARRIERS_H

#include "wifi/format/plan.h"

enum { SBS_WIFI_MAX_PILOTS = 8, SBS_WIFI_SCRAMBLER_PERIOD = 127 };

/* Both lists rise. */
typedef struct {
    int n_data, n_pilots;
    int edge; /* the outermost carrier */
    int data[SBS_WIFI_MAX_DATA_CARRIERS], pilots[SBS_WIFI_MAX_PILOTS];
} sbs_wifi_carriers;

/* Of a data symbol. The legacy ones, which the headers use too, are those of one 20 MHz channel. */
void sbs_wifi_list_carriers(sbstack_wifi_phy phy, int channels, sbs_wifi_carriers* carriers);

/* The carrier at the centre of one of a packet's 20 MHz channels, counted from the lowest. */
static inline int sbs_wifi_channel_centre(int channels, int channel)
{
    return SBS_WIFI_FFT / 2 * (2 * channel + 1 - channels);
}

/* 1, j or -1. It is the same throughout each 20 MHz channel, and in every field. */
sbstack_complex sbs_wifi_rotation(int channels, int carrier);

/* Cyclic shifts, as delays in samples at 20 MS/s. None is positive. */
double sbs_wifi_legacy_shift(int antennas, int antenna); /* before HT-STF; up to 8 antennas */
int sbs_wifi_stream_shift(int stream);                   /* from there on */

/* The short training of any format: 0 or +-(1 + j) / sqrt(2), on 12 carriers of each channel. */
sbstack_complex sbs_wifi_short_training(int channels, int carrier);

/* The long training: +-1, or 0 on any carrier that is not in use. The legacy one repeats in each
 * channel. */
int sbs_wifi_long_training(sbstack_wifi_phy phy, int channels, int carrier);

/* The matrix P: a stream's sign in each HT or VHT training symbol. Its rows are orthogonal over
 * the training symbols. For VHT's pilot carriers, see sbs_wifi_carrier_sign(). */
static inline int sbs_wifi_training_sign(int stream, int symbol)
{
    return symbol == (stream + 1) % SBS_WIFI_MAX_STREAMS ? -1 : 1;
}

/* Every space-time stream's sign on a carrier of a training symbol: P, but in VHT all streams
 * take P's first row on the pilot carriers. A receiver learns only their sum there, which is all
 * that the pilots need. VHT-SIG-B has the signs of symbol 0. */
static inline int sbs_wifi_carrier_sign(sbstack_wifi_phy phy, bool pilot, int stream, int symbol)
{
    return sbs_wifi_training_sign(phy == SBSTACK_WIFI_VHT && pilot ? 0 : stream, symbol);
}

/* The four pilots, +-1, of a legacy symbol. L-SIG is symbol 0, and HT-SIG or VHT-SIG-A 1 and 2. */
void sbs_wifi_legacy_pilots(int symbol, float* pilots);

/* The pilots of a data symbol in any format, [pilot][space-time stream], each +-1. STBC leaves
 * them alone. VHT-SIG-B is symbol -1. */
void sbs_wifi_pilots(const sbs_wifi_plan* plan, int symbol, float* pilots);

/* STBC sends the first `space_time_streams - streams` spatial streams twice. With a and b such a
 * stream's points in an even symbol and the next, its two space-time streams send
 *
 *     a, b   and   -conj(b), conj(a).
 *
 * So a space-time stream has one spatial stream as its source, and is the plain copy or not. */
typedef struct {
    int stream;
    bool conjugate;
} sbs_wifi_source;

static inline sbs_wifi_source sbs_wifi_stbc_source(const sbstack_wifi_shape* shape,
                                                   int space_time_stream)
{
    const int paired = shape->space_time_streams - shape->streams, s = space_time_stream;
    return s < 2 * paired ? (sbs_wifi_source){ s / 2, s % 2 == 1 }
                          : (sbs_wifi_source){ s - paired, false };
}

#endif
