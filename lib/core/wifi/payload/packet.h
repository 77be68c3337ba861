/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A packet in the frequency domain, as the stages of its decoding share it.
 *
 * Every value is divided by the rms noise of its antenna and carrier. So the noise is white with
 * about unit variance, and a power is an SNR.
 *
 * A row holds one value for each data carrier and then one for each pilot, by rising frequency, and
 * is padded with zeros to `width`. A channel is split rows, [rx][stream][2][width], where a stream
 * is a space-time stream. An item is a training or data symbol; "symbol" means one of data. */
#ifndef SBS_WIFI_PAYLOAD_PACKET_H
#define SBS_WIFI_PAYLOAD_PACKET_H

#include "simd/isa.h"
#include "sync/fft.h"
#include "wifi/format/carriers.h"
#include "wifi/payload/payload.h"

#include <sbstack/wifi.h>

enum {
    SBS_PAYLOAD_ANTENNAS = SBSTACK_WIFI_MAX_ANTENNAS,
    SBS_MAX_ROW = SBS_WIFI_MAX_CHANNELS * SBS_WIFI_FFT,
    SBS_MAX_CHANNEL = SBS_PAYLOAD_ANTENNAS * SBS_WIFI_MAX_STREAMS * 2 * SBS_MAX_ROW,
    SBS_FIRST_WINDOW = SBS_WIFI_L_SIG_START - 2 * SBS_WIFI_FFT, /* the time of a job's window */
    /* Training and data, with the short guard interval. */
    SBS_MAX_ITEMS = SBS_WIFI_MAX_AFTER_L_SIG * 10 / 9 + 2 * SBS_WIFI_MAX_STREAMS,
};

/* One value for each pilot carrier, and then zeros. */
typedef struct {
    float re[SBS_MAX_LANES], im[SBS_MAX_LANES];
} sbs_pilot_row;

/* What an item's carrier k must be divided by: gain * exp(j (phase + slope k)). */
typedef struct {
    float gain, phase, slope;
} sbs_drift;

typedef struct {
    const sbs_payload_job* job;
    const sbs_wifi_plan* plan;
    int n_rx, streams;
    int channels; /* of 20 MHz */
    int width;    /* of a row */
    int training; /* items before the data */
    int symbols;  /* that the samples hold */
    sbs_wifi_carriers carriers;
    float frequency[SBS_MAX_ROW + SBS_MAX_LANES]; /* a row of the carriers' numbers */

    /* An antenna's noise on a carrier has the rms noise_rms[rx] / quietness[rx][k]. */
    float noise_rms[SBS_PAYLOAD_ANTENNAS];
    float quietness[SBS_PAYLOAD_ANTENNAS][SBS_MAX_ROW + SBS_MAX_LANES];
    bool coloured[SBS_PAYLOAD_ANTENNAS]; /* or else its quietness is 1 */

    /* Whole vectors may be read from the last carrier of each. */
    sbstack_complex* data[SBS_PAYLOAD_ANTENNAS]; /* each [item][data carrier] */
    sbstack_complex
        pilots[SBS_MAX_ITEMS * SBS_WIFI_MAX_PILOTS * SBS_PAYLOAD_ANTENNAS + SBS_MAX_LANES];
    sbs_drift drift[SBS_MAX_ITEMS];

    float least_squares[SBS_MAX_CHANNEL]; /* the channel that the training shows */
    float trained[SBS_MAX_CHANNEL];       /* the same, or if `smoothed` a better one */
    bool smoothed;
    float* channel; /* one for each block of symbols */
    int hold;       /* symbols in a block: all, unless it moves */

    bool hears[SBS_PAYLOAD_ANTENNAS]; /* or else it is muted, and holds next to nothing */
    int hearing;                      /* such antennas, on each of which the mean powers are: */
    double signal;
    double noise;      /* the receiver's own */
    double distortion; /* the transmitters', over the signal */
    double error;      /* what the channel estimate's error adds, over those two */
    double wander;     /* how far the channel moves away from the training */
    double speed;      /* how far it moves in one symbol */
} sbs_packet;

/* The power of y - H x on an antenna, for the right x. */
static inline double sbs_all_noise(const sbs_packet* p)
{
    return (p->noise + p->distortion * p->signal) * (1 + p->error);
}

static inline sbstack_complex* sbs_item(const sbs_packet* p, int rx, int item)
{
    return p->data[rx] + (size_t)item * p->carriers.n_data;
}

static inline sbstack_complex* sbs_item_pilots(sbs_packet* p, int rx, int item)
{
    return p->pilots + ((size_t)item * p->n_rx + rx) * p->carriers.n_pilots;
}

/* In floats. */
static inline size_t sbs_channel_size(const sbs_packet* p)
{
    return (size_t)p->n_rx * p->streams * 2 * p->width;
}

static inline sbs_split sbs_link_row(const sbs_packet* p, float* channel, int rx, int stream)
{
    return sbs_split_row(channel, p->width, (size_t)rx * p->streams + stream);
}

static inline float* sbs_block_channel(const sbs_packet* p, int block)
{
    return p->channel + block * sbs_channel_size(p);
}

static inline int sbs_blocks(const sbs_packet* p) { return (p->symbols + p->hold - 1) / p->hold; }

/* The symbols from `first` to before `end`. */
typedef struct {
    int first, end;
} sbs_symbols;

static inline sbs_symbols sbs_block_symbols(const sbs_packet* p, int block)
{
    const int end = (block + 1) * p->hold;
    return (sbs_symbols){ block * p->hold, end < p->symbols ? end : p->symbols };
}

/* When an item's guard interval ends, in samples at 20 MS/s from the packet's start. */
static inline int sbs_item_time(const sbs_packet* p, int item)
{
    if (item >= p->training)
        return sbs_wifi_symbol_start(p->plan, item - p->training) + p->plan->guard;
    return p->plan->format.phy == SBSTACK_WIFI_LEGACY
               ? SBS_FIRST_WINDOW + item * SBS_WIFI_FFT
               : SBS_WIFI_LTF_START + SBS_WIFI_GUARD + item * SBS_WIFI_SYMBOL;
}

/* The same in data symbols from the middle of the training. */
static inline double sbs_item_age(const sbs_packet* p, int item)
{
    const double middle = (sbs_item_time(p, 0) + sbs_item_time(p, p->training - 1)) / 2.0;
    return (sbs_item_time(p, item) - middle) / (SBS_WIFI_FFT + p->plan->guard);
}

#endif
