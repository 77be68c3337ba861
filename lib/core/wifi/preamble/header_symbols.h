/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Demodulates the header, and measures the noise on every carrier of every antenna.
 *
 * The header is repeated in each 20 MHz channel of a packet. So each channel of each antenna is a
 * branch of diversity, and branch c * n_rx + rx is channel c, from the lowest, of antenna rx.
 *
 * Symbols 0 and 1 are the periods of L-LTF, 2 is L-SIG, and 3 and 4 follow it. On bin k of symbol s
 * a branch gets y = h x[s][k] exp(j phase[s]) + w, where x is +-1, the phase includes any quarter
 * turn, and w has the variance N[k]. Maximum-ratio combining gives
 *     z[s][k] = sum over the branches of gain conj(h) y / N[k],    with h from L-LTF.
 * Once x is decided, all symbols show h, and what they differ by is the noise, with tones, clipping
 * and echoes in it. A tone on a carrier looks like part of h until then, so a header that fails is
 * combined again, with the noise that its tentative decisions show.
 *
 * Arrays over bins are in the order of an FFT, one bin to a lane. Each branch is scaled to unit
 * power, so that its gain never matters. The functions are kernels. */
#ifndef SBS_WIFI_PREAMBLE_HEADER_SYMBOLS_H
#define SBS_WIFI_PREAMBLE_HEADER_SYMBOLS_H

#include "simd/isa.h"
#include "wifi/preamble/preamble.h"

enum {
    SBS_PERIODS = 2,
    SBS_HEADER_SYMBOLS = SBS_PERIODS + SBS_SIG_SYMBOLS,
    SBS_LEGACY_CARRIERS = 2 * SBS_LEGACY_EDGE,
    SBS_VECTOR_BYTES = SBS_MAX_LANES * sizeof(float),
};

typedef struct {
    _Alignas(SBS_VECTOR_BYTES) float y[SBS_HEADER_SYMBOLS * 2 * SBS_FFT]; /* split rows */
    float channel[2 * SBS_FFT]; /* a split row: 2 h, as the sum of the periods shows it */
    float noise[SBS_FFT];       /* N */
    const float* used;          /* 1 on the bins whose noise matters, and 0 elsewhere */
    bool coloured;              /* N is not the same on all carriers */
    double power;               /* of a carrier before scaling; 0 for a branch without input */
    double signal;              /* the mean of |h|^2 */
    double snr;                 /* the mean of |h|^2 / N */
    double gain;                /* from 0 to 1: how far its h is believed */
} sbs_branch;

typedef struct {
    _Alignas(SBS_VECTOR_BYTES) float z[SBS_HEADER_SYMBOLS * 2 * SBS_FFT]; /* split rows */
    float x[SBS_HEADER_SYMBOLS][SBS_FFT];                                 /* 1 on empty bins */
    const sbs_tables* tables;
    sbs_branch* branches; /* the caller's, like the tables */
    int n_branches;
    int count;                       /* the symbols in use; the caller may lower it */
    bool turned[SBS_HEADER_SYMBOLS]; /* its data lies on the Q axis */
    double phase[SBS_HEADER_SYMBOLS];
    double complex squares[SBS_HEADER_SYMBOLS]; /* the sum of z^2 over the data carriers */
    double drift;                               /* radians a sample that acquisition missed */
} sbs_header_symbols;

/* Of the two periods on a carrier: about 0 for noise, and 1 for a clean L-LTF. Every carrier has
 * the same say, so a tone does not pass. */
typedef struct {
    double mean;
    double variance; /* 1 / (2 n + 1) for n branches of independent noise */
} sbs_likeness;

/* From the first window to that of a symbol, in samples at 20 MS/s. */
static inline int sbs_header_offset(int s) { return s ? SBS_FFT + (s - 1) * SBS_SYMBOL : 0; }

static inline sbs_split sbs_header_row(float* rows, int s)
{
    return sbs_split_row(rows, SBS_FFT, s);
}

/* branches.kernel.c */

/* Transforms the first `count` symbols, 3 or 5, and measures the branches on L-LTF. `drop` is the
 * edge's for each branch. */
void sbs_begin_header(sbs_header_symbols* h, const sbs_history* history, const sbs_lock* lock,
                      const float* drop, int count);
/* Adds the remaining symbols. */
void sbs_extend_header(sbs_header_symbols* h, const sbs_history* history, const sbs_lock* lock);
sbs_likeness sbs_measure_likeness(const sbs_header_symbols* h);
/* Sets the branches' channels from the two periods, as sbs_begin_header() does. */
void sbs_estimate_branches(sbs_header_symbols* h);
/* Measures the branches on all symbols in use, with the decisions so far. */
void sbs_measure_branches(sbs_header_symbols* h);
/* The same, and then believes a weak branch less: for a second try. */
void sbs_weigh_branches_again(sbs_header_symbols* h);
/* Decided symbols tell the frequency better than acquisition did, and no tone draws them aside.
 * This also measures the branches. The edge is that of the history's antennas. */
void sbs_refine_lock(sbs_header_symbols* h, const sbs_history* history, const sbs_edge* edge,
                     sbs_lock* lock);

/* combining.kernel.c */

/* Sets z, and its squares. */
void sbs_combine_branches(sbs_header_symbols* h);
/* Says on which axis a symbol's data lies. At first it is the I axis. */
void sbs_turn_symbol(sbs_header_symbols* h, int s, bool turned);
/* Follows the phase from L-SIG on, with the data on these axes, and sets phase[s]. fit[s] is from
 * -1 to 1, and above 0 if the symbol lay nearer its axis than the other one. */
void sbs_follow_phase(const sbs_header_symbols* h, const bool* turned, double* phase, double* fit);
/* Gives [symbol][carrier] from L-SIG on, and sets the phases and the tentative decisions. */
void sbs_demodulate_header(sbs_header_symbols* h, float* llrs, double* fit);
/* Replaces the decisions on so many symbols from L-SIG on with a codeword. */
void sbs_decide_header(sbs_header_symbols* h, const uint8_t* coded, int symbols);
/* Sets every symbol's phase from its decided bits, and returns their slope in radians a sample. */
double sbs_fit_phases(sbs_header_symbols* h);

/* levels.c, which is no kernel */

/* What the header tells of the antennas. Powers are those of a bin of the windows' FFT. */
typedef struct {
    bool hears[SBS_ANTENNAS];
    double signal[SBS_ANTENNAS]; /* the mean on the packet's legacy carriers */
    double noise[SBS_ANTENNAS];  /* the mean on its carriers */
    bool weighted;               /* a tone was seen, or an antenna that does not hear */
    double snr;                  /* the mean of those that hear, over the packet's whole width */
} sbs_levels;

/* For a packet on `channels` channels from `first` on. noise_var is [bin of the band][rx], times
 * `scale`; an antenna that does not hear the packet is muted there. */
void sbs_report_levels(const sbs_header_symbols* h, const sbs_lock* lock, int first, int channels,
                       double scale, sbs_levels* levels, float* noise_var);

static inline float sbs_as_variance(double power)
{
    return (float)(power < 1e-36 ? 1e-36 : power < 1e38 ? power : 1e38);
}

/* The bin of the band that is bin k of one of its channels. */
static inline int sbs_band_bin(int channels, int channel, int k)
{
    const int centre = SBS_FFT / 2 * (2 * channel + 1 - channels), size = SBS_FFT * channels;
    return (centre + (k < SBS_FFT / 2 ? k : k - SBS_FFT)) & (size - 1);
}

#endif
