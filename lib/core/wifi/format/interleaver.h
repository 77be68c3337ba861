/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Where each of a symbol's coded bits is sent. */
#ifndef SBS_WIFI_FORMAT_INTERLEAVER_H
#define SBS_WIFI_FORMAT_INTERLEAVER_H

#include "wifi/format/plan.h"

/* The first step of every interleaver, and all of it for one stream of BPSK: bits are written in
 * rows and read in columns. The format is known by its data carriers. */
static inline int sbs_wifi_transpose(int data_carriers, int bits, int coded)
{
    const int columns = data_carriers == 48    ? 16
                        : data_carriers == 52  ? 13
                        : data_carriers == 108 ? 18
                                               : 26;
    return data_carriers * bits / columns * (coded % columns) + coded / columns;
}

/* Where a signal field's coded bit is sent, in symbols of BPSK on so many carriers. */
static inline int sbs_wifi_sig_position(int carriers, int coded)
{
    return coded / carriers * carriers + sbs_wifi_transpose(carriers, 1, coded % carriers);
}

/* The stream parser and the interleavers, or LDPC's tone mapper, as one permutation. A symbol's
 * coded bits are [encoder][bit], and bit i is sent at places[i] of [carrier][stream][bit]. */
void sbs_wifi_interleaver(const sbstack_wifi_format* format, const sbstack_wifi_shape* shape,
                          uint16_t* places);

#endif
