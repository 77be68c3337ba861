/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The receiver's samples, in the two forms that it needs:
 *
 *     input -> resampler -> tone canceller -> the whole band
 *     the whole band -> channeliser -> each 20 MHz channel of each antenna
 *
 * Preambles are sought in the channels, and headers and payloads are read from the whole band.
 * A filter is left out where it would change nothing. Positions count from the last cut, and
 * sample m of a channel lies at m * channels in the whole band. */
#ifndef SBS_WIFI_RECEIVE_BAND_H
#define SBS_WIFI_RECEIVE_BAND_H

#include "simd/isa.h"
#include "sync/resampler.h"
#include "sync/tones.h"
#include "wifi/receive/settings.h"

enum { SBS_CHANNEL_TAPS = 16 }; /* in each phase of the channeliser's filter */

typedef struct {
    int channels;
    /* [tap]: a vector of the widest set, as it meets consecutive samples of the band. */
    float taps[SBS_CHANNEL_TAPS][SBS_MAX_LANES];
} sbs_channeliser;

/* A kernel. Appends to `branches`, [channel][rx], what the band and its room allow. Returns whether
 * that was anything. */
bool sbs_channelise(const sbs_channeliser* channeliser, const sbs_history* band,
                    sbs_history* branches);

typedef struct {
    __typeof__(sbs_history_write)* write;
    __typeof__(sbs_resample)* resample;
    __typeof__(sbs_cancel_tones)* cancel_tones;
    __typeof__(sbs_channelise)* channelise;
    __typeof__(sbs_variance)* variance;
} sbs_band_kernel;

SBS_DECLARE(const sbs_band_kernel, sbs_band_kernels);

typedef struct {
    const sbs_band_kernel* kernel;
    int channels;
    bool resamples;
    double ratio; /* samples of the input in one of the band */
    sbs_resampler resampler;
    sbs_tone_canceller tones;
    sbs_channeliser channeliser;
    sbs_history whole, branches;

    int64_t origin; /* the samples that were written before the last cut */
    int64_t limit;  /* in the whole band: where a cut has ended it, or else INT64_MAX */
} sbs_band;

/* For a zeroed band. False when out of memory. Close it even then. */
bool sbs_band_open(sbs_band* band, const sbs_receiver_settings* settings, sbs_isa isa);
void sbs_band_close(sbs_band* band);

/* Takes some samples. Call it only when sbs_band_advance() has nothing more to do. */
size_t sbs_band_write(sbs_band* band, const sbstack_complex* const* antennas, size_t first,
                      size_t size);
/* Brings more samples into the branches. False if there are none. */
bool sbs_band_advance(sbs_band* band);
/* Ends the input. Zeros follow it, enough to finish any header. */
void sbs_band_cut(sbs_band* band);
/* Starts again after a cut, once those zeros are used up. */
void sbs_band_restart(sbs_band* band, int64_t origin);

static inline bool sbs_band_is_cut(const sbs_band* band) { return band->limit != INT64_MAX; }

static inline const sbs_history* sbs_band_branches(const sbs_band* band)
{
    return band->channels > 1 ? &band->branches : &band->whole;
}

#endif
