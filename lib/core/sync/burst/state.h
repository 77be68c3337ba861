/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A burst synchroniser's state, and the steps that work on it.
 *
 *     search   an edge or a block of samples goes to the matched filters (correlator), whose peaks
 *              are refined and tested (candidate)
 *     measure  frequency, DC, timing and noise, on the preamble that passed
 *     items    the burst's symbols, corrected
 *
 * L is the preamble's length in samples, and T the number of its independent rows. Frequencies are
 * in radians a sample. A lag is a position counted from a block's first sample. */
#ifndef SBS_SYNC_BURST_STATE_H
#define SBS_SYNC_BURST_STATE_H

#include "simd/isa.h"
#include "sync/burst/settings.h"
#include "sync/fft.h"
#include "sync/offsets.h"

#include <math.h>

enum {
    SBS_MAX_RANK = SBSTACK_MAX_STREAMS,
    SBS_MAX_BANDS = 32,
    SBS_MAX_HYPOTHESES = 256,
    SBS_MAX_FIT_RANK = 64,
    SBS_QUARTERS = 4,
    SBS_SEGMENTS = 16,      /* of the preamble, which are correlated apart */
    SBS_PULSE_PHASES = 128, /* in a symbol, at least */
};

/* Orthonormal rows, as split rows of `stride` values with zeros after `length`. */
typedef struct {
    int rank, length, stride;
    float* rows;
} sbs_basis;

static inline sbs_split sbs_basis_row(const sbs_basis* basis, int row)
{
    return sbs_split_row(basis->rows, basis->stride, row);
}

/* The part of the preamble in which every row repeats. */
typedef struct {
    int period; /* 0 if the search uses none */
    int first, end;
} sbs_field;

/* What the matched filters need of the preamble. */
typedef struct {
    sbs_basis basis; /* spans the preamble's rows */
    sbs_fft_plan fft;
    float* spectra; /* conj(FFT) of each row, twice over, as split rows of 2 * fft.size */
    int bands;      /* equal parts of the spectrum, which are weighed by their noise */
    double band_share[SBS_MAX_BANDS]; /* of the preamble's energy; 0 where there is next to none */
    double impropriety; /* |sum p^2| / sum |p|^2: 1 for BPSK, and near 0 for QPSK or OFDM */
    double complex (*quarter_gram)[SBS_MAX_RANK][SBS_MAX_RANK]; /* of the rows, [SBS_QUARTERS] */
    float* sidelobes; /* [2 * cp_len + 1]: a lone path's profile at each distance, over its peak */
} sbs_matched_filters;

/* A root-raised-cosine pulse of unit energy. */
typedef struct {
    int size;    /* taps; a multiple of 16. Tap i lies at i - size / 2 + 1 - phase / phases */
    int phases;  /* in a sample */
    float* taps; /* [phases + 1][size] */
} sbs_pulse;

/* A place and a frequency at which the preamble may lie. */
typedef struct {
    int64_t position;
    double frequency;
    double score;   /* its height in the profile */
    int64_t window; /* OFDM: where the windows are laid from; else `position` */
    double energy[SBSTACK_MAX_ANTENNAS];        /* of the L samples there */
    float share[SBSTACK_MAX_ANTENNAS];          /* of each antenna's energy, that it explains */
    sbstack_complex beam[SBSTACK_MAX_ANTENNAS]; /* weights that add the antennas in phase */
} sbs_candidate;

/* A burst that was found, and how far it has been read. */
typedef struct {
    bool tagged; /* false for the samples before the first burst */
    sbstack_burst report;
    sbs_offsets offsets;
    float weights[SBSTACK_MAX_ANTENNAS]; /* sum of weight * power = 1 */
    int64_t origin;                      /* the candidate's `window` */
    int64_t found_at;                    /* the samples that had to be written to find it */
    int64_t read;                        /* items */
    double delay;                        /* samples after the origin, as the clock drifts */

    /* OFDM: the correlation of the cyclic prefixes, which follows the clock. */
    double prefix_moments[2], first_centroid;
    bool has_centroid;
    sbstack_complex last[SBSTACK_MAX_ANTENNAS]; /* a single carrier's symbol before this one */
} sbs_burst;

typedef struct sbs_burst_kernel sbs_burst_kernel;

struct sbstack_burst_sync {
    const sbs_burst_kernel* kernel;
    sbs_burst_settings settings;
    int n_rx;
    bool (*cancelled)(void* context); /* may be NULL */
    void* context;
    void* memory[20]; /* every array below, to be freed */
    int arrays;
    bool out_of_memory;

    /* Fixed when it is made. */
    sbs_matched_filters filters;
    sbs_field field;
    sbs_pulse pulse;
    sbs_basis fit; /* spans the preamble's items through the channels that measuring allows for */
    int fit_first; /* the item of the preamble that it starts at */
    int reach;     /* lags that a scan covers on each side of where it looks */
    int hypothesis_step, max_hypotheses; /* the first in bins */
    double threshold, beam_threshold;    /* of a candidate's test; the second may be infinite */

    sbs_history history;
    int64_t valid_first, valid_end; /* the samples since the last cut, and up to the next */
    bool cut;
    sbstack_burst_counts counts;

    /* The last scan. */
    int64_t scan_first;
    double scan_frequency;
    int scan_lags, hypotheses;
    int shifts[SBS_MAX_HYPOTHESES]; /* bins above scan_frequency */
    int profile_stride;
    float* profiles; /* [hypothesis][lag] */

    /* The search. */
    sbs_edge_detector detector;
    sbs_edge edge;
    bool has_edge;      /* it waits for the rest of its preamble */
    int64_t cursor;     /* where the matched filters look next */
    int64_t settled;    /* no burst that is still to be found starts before it */
    sbs_candidate best; /* passed its test, and waits for any better one within L */
    bool has_best;
    int64_t busy_until; /* with burst_items, the end of the last burst */
    double busy_share;  /* and the largest of its candidate's shares */

    /* The reader. */
    sbs_burst current, next;
    bool has_current, has_next, interrupted;

    /* Scratch. */
    float* work;                /* split rows of fft.size */
    double* paths;              /* [2][2 * cp_len + 1] */
    sbstack_complex* ramp;      /* [fft.size] */
    sbstack_complex* item_ramp; /* the current burst's, [vlen or pulse.size] */
    float* rows; /* the preamble's items, a split row of fit.stride for each antenna */
    sbstack_complex (*segments)[SBS_SEGMENTS]; /* [rx][row] */
};

/* Rows a power of two apart would compete for the same sets of the cache. */
enum { SBS_WORK_ROWS = 6, SBS_WORK_GAP = 5 * SBS_MAX_LANES };

static inline sbs_split sbs_work_row(const sbstack_burst_sync* s, int row)
{
    return sbs_split_row(s->work, s->filters.fft.size + SBS_WORK_GAP, row);
}

static inline int sbs_preamble_length(const sbstack_burst_sync* s)
{
    return s->filters.basis.length;
}

static inline int sbs_segment_length(int length)
{
    return (length + SBS_SEGMENTS - 1) / SBS_SEGMENTS;
}

/* The loops over antennas and hypotheses ask this, and end at once with nothing found. */
static inline bool sbs_search_cancelled(const sbstack_burst_sync* s)
{
    return s->cancelled && s->cancelled(s->context);
}

/* Samples from one item to the next. */
static inline int sbs_item_step(const sbs_burst_settings* s)
{
    return s->fft_len ? s->fft_len + s->cp_len : s->samples_per_symbol;
}

static inline int sbs_best_antenna(const sbstack_burst_sync* s, const sbs_candidate* candidate)
{
    int best = 0;
    for (int rx = 1; rx < s->n_rx; rx++)
        best = candidate->share[rx] > candidate->share[best] ? rx : best;
    return best;
}

/* Of two that overlap, the better explains more energy. A larger share would not do: where the
 * transmitters take turns with one sequence, a part of it after silence has all of that. */
static inline bool sbs_is_better(const sbstack_burst_sync* s, const sbs_candidate* a,
                                 const sbs_candidate* b)
{
    double lead = 0;
    for (int rx = 0; rx < s->n_rx; rx++)
        lead += (a->share[rx] * a->energy[rx] - b->share[rx] * b->energy[rx]) /
                (a->energy[rx] + b->energy[rx] + 1e-40);
    return lead > 0;
}

/* Where, from -1 to 1, the parabola through three values at -1, 0 and 1 is highest. */
static inline double sbs_vertex(double before, double middle, double after)
{
    const double slope = (after - before) / 2, curvature = 2 * middle - before - after;
    return curvature > fabs(slope) ? slope / curvature : (slope > 0) - (slope < 0);
}

/* burst_sync.c. Zeroed, aligned, and freed with the object. NULL when out of memory. */
void* sbs_burst_array(sbstack_burst_sync* s, size_t count, size_t size);

/* preamble.c. Fills in `pulse`, `field`, the bases and `fit_first`. */
sbstack_status sbs_study_preamble(sbstack_burst_sync* s, const sbstack_complex* preamble, int n_tx,
                                  int length, sbstack_error* error);

/* design.c. Fills in the rest of what is fixed. */
sbstack_status sbs_design_search(sbstack_burst_sync* s, sbstack_error* error);

/* correlator.kernel.c */

/* Makes sbs_load() undo this frequency, for up to `count` samples. */
void sbs_tune(sbstack_burst_sync* s, double frequency, int count);
/* Writes `count` samples without their mean and the frequency, then zeros up to a multiple of 16.
 * Returns their energy, or 0 if they are of no use. */
double sbs_load(const sbstack_burst_sync* s, int rx, int64_t first, int count, sbs_split out);
/* The sum of x conj(p) over a range. */
sbstack_complex sbs_correlate(sbs_split x, sbs_split p, int first, int end);
/* Fills `profiles` for the preambles that start at so many lags from `first`, from one antenna or
 * from all. */
enum { SBS_ALL_ANTENNAS = -1 };
void sbs_scan(sbstack_burst_sync* s, int antenna, int64_t first, int lags, double frequency);
/* How much better than chance the preamble explains the L samples in work row 0. In noise this is
 * at most a Gamma(T) variable, or Gamma(T * combined) for a beam chosen from so many antennas. */
double sbs_significance(sbstack_burst_sync* s, int combined);

/* candidate.kernel.c. The best candidate in a range of the scan's lags whose score is at least
 * `least`, if it passes its test. */
bool sbs_examine(sbstack_burst_sync* s, int first, int end, double least, sbs_candidate* candidate);

/* search.kernel.c */

/* Goes on until `next` is filled or the samples run out. */
void sbs_search_bursts(sbstack_burst_sync* s);

/* measure.kernel.c */
void sbs_measure_burst(sbstack_burst_sync* s, const sbs_candidate* candidate, sbs_burst* burst);

/* items.kernel.c */

/* Fills `item_ramp` for the current burst. */
void sbs_prepare_items(sbstack_burst_sync* s);
/* A single carrier's symbol at `time` samples after the burst's origin, on every antenna. Returns
 * what a DC offset of 1 would add to it. The ramp undoes the frequency over the pulse. */
sbstack_complex sbs_sample_symbol(const sbstack_burst_sync* s, const sbs_burst* burst,
                                  const sbstack_complex* ramp, double time,
                                  sbstack_complex* symbols);
/* Gives up to `count` items of the current burst: those whose samples lie before `end` and whose
 * middle lies before `limit`. */
size_t sbs_give_items(sbstack_burst_sync* s, sbstack_complex* const* antennas, size_t item,
                      size_t count, int64_t end, int64_t limit);

struct sbs_burst_kernel {
    __typeof__(sbs_fft_fill_twiddles)* fill_twiddles;
    __typeof__(sbs_fft)* fft;
    __typeof__(sbs_history_write)* write;
    __typeof__(sbs_search_bursts)* search;
    __typeof__(sbs_prepare_items)* prepare_items;
    __typeof__(sbs_give_items)* give_items;
};

SBS_DECLARE(const sbs_burst_kernel, sbs_bursts);

#endif
