/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef SBS_OFDM_FORMAT_H
#define SBS_OFDM_FORMAT_H

#include <sbstack/codes.h>
#include <sbstack/ofdm.h>
#include <sbstack/options.h>

enum {
    SBS_OFDM_MAX_FFT = 4096,
    SBS_OFDM_MIN_CARRIERS = 12,
    /* The header is detected against one noisy symbol. Spread over so many carriers, it still
     * outlasts the most robust payload. */
    SBS_HEADER_CARRIERS = 320,
    SBS_MAX_HEADER_SYMBOLS = SBS_HEADER_CARRIERS / SBS_OFDM_MIN_CARRIERS + 1,
};

struct sbstack_ofdm {
    sbstack_ofdm_shape shape;
    sbstack_frame_layout layout;
    int data_vlen;           /* data carriers in a symbol */
    sbstack_code_shape code; /* of a vector */
    sbstack_options* mapper_options;
    uint8_t signature; /* a hash of the settings that the header does not depend on */

    int frequencies[SBS_OFDM_MAX_FFT]; /* of the carriers in use, rising */
    int data[SBS_OFDM_MAX_FFT], pilot[SBS_OFDM_MAX_FFT];
    sbstack_complex points[SBSTACK_MAX_POINTS]; /* the user's constellation */
    int n_points;

    sbstack_complex* training; /* [training symbol][bin][tx] */
    float* training_signs;     /* [training symbol][carrier in use] */
    sbstack_complex* pilots;
};

static inline int sbs_ofdm_bin(const sbstack_ofdm* format, int frequency)
{
    return frequency < 0 ? frequency + format->shape.fft_len : frequency;
}

/* The symbols of training that come before the header. */
static inline int sbs_plain_training(const sbstack_ofdm* format)
{
    return format->shape.training_symbols - format->shape.header_symbols;
}

/* The plain symbol in which each carrier comes from the same antenna as in this one. The header
 * runs through them backwards and forwards, so that its first symbol follows its reference. */
static inline int sbs_reference_of(const sbstack_ofdm* format, int symbol)
{
    const int plain = sbs_plain_training(format), place = symbol % (2 * plain);
    return place < plain ? place : 2 * plain - 1 - place;
}

/* Pseudo-random bits by their index: the finaliser of MurmurHash3. Each use has a series. */
typedef enum {
    SBS_SYNC_SERIES = 1,
    SBS_TRAINING_SERIES,
    SBS_TURN_SERIES,
    SBS_PILOT_SERIES,
    SBS_SCRAMBLER_SERIES,
} sbs_series;

static inline uint32_t sbs_ofdm_random(sbs_series series, uint32_t index)
{
    uint32_t x = (uint32_t)series << 28 ^ index;
    x = (x ^ x >> 16) * 0x85EBCA6BU;
    x = (x ^ x >> 13) * 0xC2B2AE35U;
    return x ^ x >> 16;
}

static inline float sbs_random_sign(sbs_series series, uint32_t index)
{
    return sbs_ofdm_random(series, index) & 1 ? -1.0F : 1.0F;
}

/* Allocates and fills the training and the pilots. False if memory ran out. */
bool sbs_ofdm_make_known_symbols(sbstack_ofdm* format);

#endif
