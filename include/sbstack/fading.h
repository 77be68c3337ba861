/* SPDX-License-Identifier: GPL-3.0-or-later */
/** @file
 * Fading channels for simulations. The caller brings the random numbers, and so keeps its seeds. */
#ifndef SBSTACK_FADING_H
#define SBSTACK_FADING_H

#include <sbstack/common.h>

enum {
    SBSTACK_SCATTERERS = 16, /**< sinusoids in a fading process */
    SBSTACK_MAX_PATHS = 32,  /**< in a delay profile */
};

/** One Rayleigh gain of unit power that moves as in Clarke's model: a sum of sinusoids. */
typedef struct sbstack_clarke {
    double phasors[SBSTACK_SCATTERERS][2]; /**< real and imaginary parts */
    double steps[SBSTACK_SCATTERERS][2];   /**< what turns each from one gain to the next */
} sbstack_clarke;

/** `doppler` is the largest shift, in cycles from one gain to the next. `uniform` holds
 * 2 * SBSTACK_SCATTERERS independent numbers from 0 to 1. */
SBSTACK_API void sbstack_clarke_start(sbstack_clarke* process, double doppler,
                                      const double* uniform);
/** Writes the process's next `count` gains. */
SBSTACK_API void sbstack_clarke_run(sbstack_clarke* process, size_t count, sbstack_complex* gains);

/** The paths of a tapped delay line. */
typedef struct sbstack_delay_profile {
    int paths;
    bool line_of_sight;               /**< the first path does not fade */
    double delays[SBSTACK_MAX_PATHS]; /**< in cycles a carrier: seconds times the spacing in Hz */
    double powers[SBSTACK_MAX_PATHS]; /**< their sum is 1 */
} sbstack_delay_profile;

/** "tdl-a" to "tdl-e" of 3GPP TR 38.901, or "exponential". `delay_spread` is the rms spread, in the
 * unit of the delays. */
SBSTACK_API sbstack_status sbstack_named_delay_profile(const char* name, double delay_spread,
                                                       sbstack_delay_profile* profile,
                                                       sbstack_error* error);

/** The channel [item][carrier][pair] from Rayleigh gains [item][path][pair] of unit power, where a
 * pair is one of antennas. Carrier `carriers / 2` is DC.
 *
 * A line of sight is the same for all pairs. It starts at the phase of the first gain, and turns by
 * 0.7 of `doppler`, the largest shift in cycles an item. */
SBSTACK_API void sbstack_frequency_response(const sbstack_delay_profile* profile, double doppler,
                                            size_t items, size_t carriers, size_t pairs,
                                            const sbstack_complex* gains,
                                            sbstack_complex* response);

#endif
