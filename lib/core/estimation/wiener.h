/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The two-dimensional Wiener filter: the LMMSE estimate of a channel that moves, from any pattern
 * of known symbols.
 *
 * Delays are taken as uniform over [0, delay_spread] and Doppler shifts over +-doppler, the choice
 * that is robust to the true spectra. With the middle delay taken out, an antenna pair's channel
 * then has the correlation sinc(delay_spread dk / vlen) sinc(2 doppler dn) between carriers dk and
 * items dn apart. Over a band of carriers and a window of items both factors have a low rank:
 *
 *     h(k, n) = centring[k] * sum over i, j of u_i(k) v_j(n) c_ij,
 *
 * with real bases u and v, and independent weights c of equal power. So the filter is a small
 * regularised least-squares problem for c, whatever the number of pilots. */
#ifndef SBS_ESTIMATION_WIENER_H
#define SBS_ESTIMATION_WIENER_H

#include "estimation/basis.h"

#include <sbstack/estimator.h>

#include <complex.h>

enum { SBS_MAX_BAND = 192, SBS_MAX_RANK = 11 };

typedef struct {
    /* Fixed at creation. */
    double doppler;      /* cycles an item, widened by the oscillators' drift */
    double delay_spread; /* samples */
    double delay_rate;   /* the samples an item by which a clock offset can move the paths */
    int max_rank;        /* of either basis */
    int history;         /* items before a window's payload that help to estimate it */

    /* For one window. */
    int first;                /* the first item in the window that is used */
    int streams;              /* solved together: n_tx if any known symbols overlap, and else 1 */
    double regularisation;    /* the noise over an antenna pair's gain, on the best antenna */
    int hold;                 /* items that one channel serves */
    sbs_basis time;           /* v, from `first` on */
    sbs_basis frequency;      /* u, over the current band */
    double complex* centring; /* [carrier] */

    /* The solution. `j` runs to time.rank. */
    double complex*
        coefficients; /* centring[k] * sum over i of u_i(k) c_ij, [carrier][rx][tx][j] */
    /* Their errors' covariance over the noise, summed over tx, [carrier][j][j]. The upper triangle
     * is added to the lower, which leaves a quadratic form the same. */
    double* error;

    /* Scratch. A term is (stream, j), and an unknown is (i, term). */
    double *positions, *unexplained;              /* [point] */
    double complex *carrier_gram, *carrier_cross; /* [term][term] and [rx][term] */
    double complex *gram, *cross;                 /* [unknown][unknown] and [rx][unknown] */
    double complex* carrier_error;                /* [term][term] */
    double complex* half_solved;                  /* [unknown] */
} sbs_wiener;

/* wiener.c */

/* Fills in what is fixed, and shortens the settings' window to what one basis can span.
 * Fails if the frame's pilots are too sparse for the settings. */
sbstack_status sbs_wiener_plan(sbs_wiener* w, const sbstack_frame* frame,
                               sbstack_estimator_settings* settings, int usual_window,
                               sbstack_error* error);
/* Estimates the window's channel and noise. */
void sbs_wiener_solve(sbstack_estimator* e);
/* Sets `out_channel` and `noise_rise` on the `data_carriers`, for `hold` items from this one. */
void sbs_wiener_evaluate(sbstack_estimator* e, int item);

/* wiener_band.c */

/* The carriers from `first` to before `end` are solved together. The solution is kept only from
 * `first_kept` to before `end_kept`, away from the edges, where it is poorest. */
typedef struct {
    int first, first_kept, end_kept, end;
} sbs_band;

/* Sets the kept carriers' `coefficients`, and adds to their `error`, `scatter` and `dof`. */
void sbs_wiener_solve_band(sbstack_estimator* e, sbs_band band);

#endif
