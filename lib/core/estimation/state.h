/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The estimator's state, and the steps that work on it.
 *
 * On carrier k of item n the model is y = H[k] D x + w, where D rotates transmitter t by
 * phase[n][t] + slope[n] * frequency[k], and w has the covariance N[k] + distortion * H H^H.
 * A channel that moves has its own model, in wiener.h, and shares the window and the noise. */
#ifndef SBS_ESTIMATION_STATE_H
#define SBS_ESTIMATION_STATE_H

#include "base/sizes.h"
#include "estimation/frame.h"
#include "estimation/wiener.h"
#include "linalg/algebra.h"
#include "simd/isa.h"

#include <sbstack/detector.h>
#include <sbstack/estimator.h>

enum {
    SBS_MAX_TX = SBSTACK_MAX_STREAMS,
    SBS_MAX_RX = SBSTACK_MAX_ANTENNAS,
    SBS_MAX_SMOOTHING = 64
};

/* The commonest links get copies of the inner loops, with their sizes as constants. Here that
 * includes two streams on any array, as in Wi-Fi. */
typedef struct {
    int tx, rx;
} sbs_shape;

#define WITH_SHAPE(function, e, ...)                                                               \
    ((e)->n_tx == 2 && (e)->n_rx != 2                                                              \
         ? function((sbs_shape){ 2, (e)->n_rx }, e, __VA_ARGS__)                                   \
         : SBS_WITH_SIZE(sbs_shape, (e)->n_tx, (e)->n_rx, function, e, __VA_ARGS__))

/* An angle that drifts at a nearly steady rate, with the covariance of the two: a Kalman state. */
typedef struct {
    double angle, rate;
    double angle_var, cross, rate_var;
    double leverage; /* times angle_var, the share of its item's noise that the angle follows */
} sbs_drift;

typedef struct {
    const sbstack_complex* known; /* what was sent, or NULL */
    bool all_known;               /* `known` is [carrier][tx], not [pilot][tx] */
    int comb_offset;              /* see sbs_comb_offset() */
    double tracked_share;         /* the share of its noise that tracking took for drift */
} sbs_item;

/* The normal equations of least squares, for each carrier. */
typedef struct {
    double complex* cross; /* sum of y x^H, [carrier][rx][tx] */
    double complex* gram;  /* sum of x x^H, [carrier][tx][tx] */
} sbs_normal_equations;

/* What smoothing needs to know of one antenna's noise. Arrays are 0 past the last carrier. */
typedef struct {
    float* taps;   /* [tap][carrier] */
    float* missed; /* 1 - the carrier's own tap: the share of its error that is in its residual */
    float* trust;  /* 1 / the carrier's colour */
    float* links;  /* the same for the carrier and the next together; 0 across a gap */
} sbs_smoother;

/* carriers.kernel.c */
typedef struct {
    /* From an antenna's training to its rows of `ls_channel`, by the `training_weights`. */
    void (*weigh_training)(sbstack_estimator* e, int rx);
    /* From an antenna pair's `ls_channel` to its `channel`. Adds to `smoothed_share`. */
    void (*smooth_response)(sbstack_estimator* e, int rx, int tx, const sbs_smoother* smoother,
                            double noise);
    /* Item `at` of each antenna gets the data carriers of `item`, times exp(-j (phase + slope f)).
     */
    void (*derotate_data)(sbstack_estimator* e, int item, double phase, double slope,
                          sbstack_complex* const* antennas, size_t at);
} sbs_carrier_kernel;

SBS_DECLARE(const sbs_carrier_kernel, sbs_carriers);

struct sbstack_estimator {
    const sbs_carrier_kernel* kernel;
    const sbstack_frame* frame;
    sbstack_estimator_settings settings;
    int n_tx, n_rx;
    double symbol_energy;
    void* memory; /* holds every array below */

    size_t unpolled_work; /* since the caller was last asked whether to cancel */
    bool cancelled;       /* until the next frame */

    /* The window. The first of a frame starts with the training, and a later one with the
     * Wiener filter's history. */
    size_t start;     /* the index of its first item in the frame */
    int payload;      /* where its payload starts */
    int size;         /* items written */
    int next_to_read; /* the next item to read, once solved */
    bool solved;
    sbstack_complex* samples; /* [item][rx][vlen] */
    sbs_item* items;

    /* The channel. */
    sbs_normal_equations earlier, sums; /* before this window, and with it */
    double complex* inverse_gram;       /* [carrier][tx][tx] */
    double complex* training_inverse;   /* the same for whole training alone */
    double complex* training_weights;   /* x^H times that, [carrier][item][tx] */
    bool has_training_weights;          /* the first frame makes both */
    double complex* ls_channel;         /* least squares, [carrier][rx][tx] */
    double complex* channel;            /* the same after smoothing */
    double power;                       /* mean |H x|^2 on one antenna */
    double antenna_power[SBS_MAX_RX];   /* and on each */
    int taps;                           /* carriers that smoothing fits at a time */
    double smoothed_share; /* of the error that the parabola misses, the mean share dropped */
    sbs_smoother white_smoother;
    sbs_smoother coloured_smoother; /* scratch, for one antenna at a time */
    float* smoothing_scratch;       /* [6][padded carrier], 0 past the last carrier */

    bool interpolates; /* the Wiener filter replaces the channel above and the drift below */
    sbs_wiener wiener;

    /* The noise. */
    bool noise_given, noise_known;
    double variance[SBS_MAX_RX];
    bool coloured;           /* the caller gave a variance for each carrier */
    double* colour;          /* those over `variance`, which is then their least, [carrier][rx] */
    double distortion;       /* tx_evm^2 * Es */
    double complex* scatter; /* sum of e e^H, [carrier][rx][rx] */
    double* dof;             /* its degrees of freedom, [carrier] */
    double complex* covariance; /* N, [carrier][rx][rx] or just one */
    double complex* precision;  /* its inverse */

    /* The drift: a track for each oscillator, then one for the slope. */
    int n_phases;
    sbs_drift initial_drift[SBS_MAX_TX + 1]; /* at the item before the payload of this window */
    sbs_drift* drift;                        /* [item][track] */
    double complex* matched_filter;          /* H^H N^-1, [carrier][tx][rx] */
    double complex* channel_gram;            /* H^H N^-1 H, [carrier][tx][tx] */

    /* Decisions. */
    sbstack_detector* detector;
    sbstack_complex* data;      /* [rx][item][data carrier] */
    sbstack_complex* decisions; /* [item][data carrier][tx] */
    sbstack_complex* symbols;   /* decisions and pilots, [item][carrier][tx] */

    /* What the reader was last given. */
    bool new_estimates;               /* the channel and the noise have changed since */
    double phase_offsets[SBS_MAX_TX]; /* each transmitter's phase, less the shared one */
    int exported_item;                /* the item in the window that `out_channel` is for */
    int* data_carriers;               /* that item's, [data carrier] */
    double* noise_rise;               /* 1 + the estimate's error over the noise, [data carrier] */
    sbstack_complex* out_data;        /* for sbstack_estimate_frame(), [rx][data carrier] */
    sbstack_complex* out_channel;     /* [data carrier][rx][tx] */
    sbstack_complex* out_cov;         /* [data carrier][rx][rx] or just one */
    float* out_variances;             /* [data carrier][rx] */
    sbstack_complex* derotation;      /* scratch, [vlen] */
};

static inline bool sbs_has_covariance(const sbstack_estimator* e)
{
    return e->settings.noise >= SBSTACK_NOISE_COVARIANCE;
}

/* How much noisier than its `variance` an antenna is on carrier k. */
static inline double sbs_colour(const sbstack_estimator* e, int k, int rx)
{
    return e->coloured ? e->colour[(size_t)k * e->n_rx + rx] : 1;
}

/* The power that an antenna's noise is set against. With a variance of its own it may have a gain
 * of its own too. */
static inline double sbs_signal_power(const sbstack_estimator* e, int rx)
{
    return e->settings.noise == SBSTACK_NOISE_WHITE ? e->power : e->antenna_power[rx];
}

/* Every loop over carriers or items asks this before a turn of roughly `work` multiplications.
 * Once it is true they all end at once, and leave estimates that nobody reads. */
static inline bool sbs_cancelled(sbstack_estimator* e, size_t work)
{
    enum { WORK_BETWEEN_POLLS = 1 << 18 };
    e->unpolled_work += work;
    if (e->unpolled_work >= WORK_BETWEEN_POLLS && e->settings.cancelled && !e->cancelled) {
        e->unpolled_work = 0;
        e->cancelled = e->settings.cancelled(e->settings.context);
    }
    return e->cancelled;
}

/* The work of so many products of a vector with the channel or with the noise's covariance. */
static inline size_t sbs_work_of_products(const sbstack_estimator* e, size_t count)
{
    return count * (e->n_rx + e->n_tx) * (e->n_rx + e->n_tx);
}

/* Leaves room for a vector from any carrier on. */
static inline size_t sbs_padded_carriers(const sbstack_frame* frame)
{
    return ((size_t)frame->n_carriers / SBS_MAX_LANES + 2) * SBS_MAX_LANES;
}

/* The first of the carriers that smoothing fits for carrier k. */
static inline int sbs_first_tap(const sbstack_estimator* e, int k)
{
    const int first = k - e->taps / 2, last_first = e->frame->n_carriers - e->taps;
    return first < 0 ? 0 : first > last_first ? last_first : first;
}

/* The phases, then the slope. */
static inline sbs_drift* sbs_item_drift(const sbstack_estimator* e, int item)
{
    return e->drift + item * (e->n_phases + 1);
}

/* least_squares.c */

/* Least squares from the earlier sums and the known symbols of the first `items` of the window. */
void sbs_least_squares(sbstack_estimator* e, int items, bool pilot_carriers_only);
/* Makes the window part of the earlier sums. */
void sbs_accumulate_window(sbstack_estimator* e);

/* smoothing.c */
void sbs_design_smoothing(sbstack_estimator* e);
void sbs_smooth(sbstack_estimator* e); /* from `ls_channel` to `channel` */

/* The variance of the error in carrier k's `channel`, summed over tx, as a share of the noise. */
double sbs_channel_error(const sbstack_estimator* e, int k);

/* noise.c */
void sbs_assume_noise(sbstack_estimator* e, const float* noise_var);
void sbs_assume_carrier_noise(sbstack_estimator* e, const float* noise_var);
/* From what the fit leaves over in the first `items`. False if that is too little to tell. */
bool sbs_measure_noise(sbstack_estimator* e, int items);
/* The same from `scatter` and `dof`, as the caller has filled them. */
bool sbs_noise_from_scatter(sbstack_estimator* e);
/* Fills `matched_filter` and `channel_gram` for one carrier from the matrix h. */
void sbs_design_matched_filter(sbstack_estimator* e, int k, const double complex* h);

/* tracking.c */
void sbs_start_tracking(sbstack_estimator* e);
void sbs_track(sbstack_estimator* e);

/* output.c */
bool sbs_channel_is_stale(const sbstack_estimator* e, int item);
void sbs_export_channel(sbstack_estimator* e, int item);
void sbs_export_noise(sbstack_estimator* e, sbstack_estimate* estimate);
void sbs_export_data(sbstack_estimator* e, int item, sbstack_complex* const* antennas, size_t at);

/* Writes the covariance [rx][rx] of the noise on carrier k, times a factor. */
void sbs_export_covariance(const sbstack_estimator* e, int k, double factor, sbstack_complex* out);
double sbs_mean_variance(const sbstack_estimator* e);

/* decisions.c */
sbstack_status sbs_open_detector(sbstack_estimator* e, sbstack_error* error);
sbstack_status sbs_decide(sbstack_estimator* e, sbstack_error* error);

#endif
