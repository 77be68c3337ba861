/* SPDX-License-Identifier: GPL-3.0-or-later */
/** @file
 * Estimates the channel, the noise and the transmitters' distortion from a frame's known symbols.
 * sbstack_estimate_frame() takes a frame that lies in memory. A stream goes item by item:
 *
 *     sbstack_estimator_start(estimator, NULL);
 *     for each item of the frame:
 *         if (sbstack_estimator_write(estimator, antennas, item) || the item is the last)
 *             sbstack_estimator_solve(estimator, &error);
 *             while (sbstack_estimator_read(estimator, data, n, &estimate)) n++;
 */
#ifndef SBSTACK_ESTIMATOR_H
#define SBSTACK_ESTIMATOR_H

#include <sbstack/frame.h>

/** One estimator serves one caller at a time. */
typedef struct sbstack_estimator sbstack_estimator;

/** Which oscillators' phases are followed. */
typedef enum sbstack_tracking {
    SBSTACK_TRACK_NONE,
    SBSTACK_TRACK_COMMON,   /**< the transmitters share an oscillator */
    SBSTACK_TRACK_SEPARATE, /**< each has its own */
} sbstack_tracking;

/** What is estimated about the noise. */
typedef enum sbstack_noise_model {
    SBSTACK_NOISE_WHITE,              /**< one variance */
    SBSTACK_NOISE_ANTENNA,            /**< one variance for each antenna */
    SBSTACK_NOISE_COVARIANCE,         /**< one matrix for all carriers */
    SBSTACK_NOISE_CARRIER_COVARIANCE, /**< one matrix for each carrier */
} sbstack_noise_model;

/** Start from sbstack_estimator_defaults().
 *
 * A doppler, a delay_spread or a frame with comb pilots selects the Wiener filter, which
 * interpolates over frequency and time and counts its own error as noise. It takes the place of
 * smoothing and tracking: phase_noise and clock_ppm widen it, and distortion counts as noise. */
typedef struct sbstack_estimator_settings {
    int smoothing; /**< carriers on each side that help to estimate one; 0 or from 2 */
    sbstack_tracking tracking;
    double phase_noise; /**< the oscillators' random walk, in radians rms an item */
    double clock_ppm;   /**< the sample clock offset to follow in OFDM; 0 follows none */
    sbstack_noise_model noise;
    bool distortion; /**< split tx_evm off the noise; a covariance includes it instead */
    int refinements; /**< rounds of deciding the data and estimating again from all of it */
    sbstack_constellation constellation; /**< for refinements, and for Es, which is otherwise 1 */
    int window; /**< payload items that are solved together; 0 chooses; a high doppler lowers it */

    /** Polled during a long solve, on the calling thread. True ends it as cancelled. */
    bool (*cancelled)(void* context);
    void* context; /**< for `cancelled` */

    /** The largest Doppler shift, with any frequency offset that is left, in cycles an item. */
    float doppler;
    /** Paths arrive from 0 to so many samples late for the FFT window. The cyclic prefix's length
     * always covers them. 0 takes half of what the pilots resolve, and at most vlen / 4. */
    float delay_spread;

    void* reserved[1];
} sbstack_estimator_settings;

/** What is new from one data item on. The arrays last until the next call on the estimator. */
typedef struct sbstack_estimate {
    size_t item;                    /**< its index in the frame, from the start of the training */
    const sbstack_complex* channel; /**< [data carrier][rx][tx], or NULL if the last one holds */

    bool new_noise;   /**< the rest is new; never true while the frame gives no way to tell it */
    double noise_var; /**< the mean over the antennas */
    const sbstack_complex* noise_cov; /**< [rx][rx] or [data carrier][rx][rx]; NULL if white */
    double tx_evm;                    /**< the transmitters' rms distortion over their rms signal */
} sbstack_estimate;

/** A whole frame and its estimates. Start from a zeroed struct. Outputs left NULL are skipped.
 * The noise includes the channel estimate's own error, and is NaN if the frame does not show it. */
typedef struct sbstack_frame_arrays {
    size_t items;                   /**< with the training */
    const sbstack_complex* samples; /**< [rx][item][vlen] */
    const float* known_noise_var;   /**< [rx], or NULL to estimate it */

    sbstack_complex* data;      /**< [data item][data carrier][rx] */
    sbstack_complex* channels;  /**< [data item][data carrier][rx][tx] */
    double* noise_var;          /**< [data item][data carrier], the mean over the antennas */
    sbstack_complex* noise_cov; /**< [data item][data carrier][rx][rx] */
    double* tx_evm;             /**< [data item] */

    void* reserved[4];
} sbstack_frame_arrays;

/** Least squares on each carrier, one oscillator, white noise, and distortion. */
SBSTACK_API sbstack_estimator_settings sbstack_estimator_defaults(void);

/** The frame must outlive the estimator. settings may be NULL. */
SBSTACK_API sbstack_status sbstack_estimator_create(sbstack_estimator** estimator,
                                                    const sbstack_frame* frame, int n_rx,
                                                    const sbstack_estimator_settings* settings,
                                                    sbstack_error* error);
/** Accepts NULL. */
SBSTACK_API void sbstack_estimator_destroy(sbstack_estimator* estimator);

/** Starts, writes, solves and reads one frame. */
SBSTACK_API sbstack_status sbstack_estimate_frame(sbstack_estimator* estimator,
                                                  const sbstack_frame_arrays* arrays,
                                                  sbstack_error* error);

/** Begins a frame. noise_var is each antenna's variance where the caller knows it, or NULL. */
SBSTACK_API void sbstack_estimator_start(sbstack_estimator* estimator, const float* noise_var);

/** Begins a frame whose noise the caller knows on every carrier, as under a tone. noise_var is
 * [vlen][rx], in an item's order. Smoothing and tracking then weigh each value by it. */
SBSTACK_API void sbstack_estimator_start_coloured(sbstack_estimator* estimator,
                                                  const float* noise_var);
/** For such a frame, what goes with an estimate that has new_noise: [data carrier][rx], in place of
 * its noise_var and noise_cov. NULL for any other frame. */
SBSTACK_API const float* sbstack_estimator_coloured_noise(const sbstack_estimator* estimator);

/** Takes the frame's next item from antennas[rx] + item * vlen. True means that the window is full:
 * solve it and read it before the next write. Non-finite samples are left out of the estimates. */
SBSTACK_API bool sbstack_estimator_write(sbstack_estimator* estimator,
                                         const sbstack_complex* const* antennas, size_t item);

/** Works on the payload written since the last call, however little.
 * SBSTACK_CANCELLED abandons the frame: nothing more can be read until the next one is started. */
SBSTACK_API sbstack_status sbstack_estimator_solve(sbstack_estimator* estimator,
                                                   sbstack_error* error);

/** Writes the next item's data carriers to antennas[rx] + item * data_carriers, turned back by the
 * drift that all transmitters share. False, with nothing written, when no solved item is left. */
SBSTACK_API bool sbstack_estimator_read(sbstack_estimator* estimator,
                                        sbstack_complex* const* antennas, size_t item,
                                        sbstack_estimate* estimate);

#endif
