/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The OFDM symbols of each field, before tone rotation, cyclic shifts and spatial mapping.
 *
 * A symbol is 64 carriers for each of the packet's channels, lowest first, with a power of 1 in
 * all. Where there are several streams, `symbols` is [stream][carrier]. */
#ifndef SBS_WIFI_TRANSMIT_SYMBOLS_H
#define SBS_WIFI_TRANSMIT_SYMBOLS_H

#include "wifi/format/carriers.h"

void sbs_wifi_short_training_symbol(int channels, sbstack_complex* symbol);
void sbs_wifi_legacy_training_symbol(int channels, sbstack_complex* symbol);

/* Symbol `index` of those whose bits sbs_wifi_write_header() gave. */
void sbs_wifi_header_symbol(sbstack_wifi_phy phy, int channels, const uint8_t* coded, int index,
                            sbstack_complex* symbol);

/* For the space-time streams, or for the extension streams. */
void sbs_wifi_training_symbol(const sbs_wifi_plan* plan, int streams, int index,
                              sbstack_complex* symbols);

void sbs_wifi_sig_b_symbol(const sbs_wifi_plan* plan, const uint8_t* coded,
                           sbstack_complex* symbols);

/* What the data symbols of a packet are made from. */
typedef struct {
    const sbs_wifi_plan* plan;
    const uint8_t* labels; /* from sbs_wifi_encode() */
    sbs_wifi_carriers carriers;
    float scale;
    sbstack_complex points[256]; /* with the scale */
} sbs_wifi_data;

void sbs_wifi_prepare_data(const sbs_wifi_plan* plan, const uint8_t* labels, sbs_wifi_data* data);
void sbs_wifi_data_symbol(const sbs_wifi_data* data, int index, sbstack_complex* symbols);

#endif
