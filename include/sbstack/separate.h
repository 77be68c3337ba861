/* SPDX-License-Identifier: GPL-3.0-or-later */
/**
 * @file
 * Each stream on its own, with its noise, for a plot of its constellation. This is zero forcing,
 * so a detector does better than such a plot suggests.
 */
#ifndef SBSTACK_SEPARATE_H
#define SBSTACK_SEPARATE_H

#include <sbstack/codes.h>

/** It serves one caller at a time. */
typedef struct sbstack_separator sbstack_separator;

/** `code` is the name of a space-time code, or NULL. */
SBSTACK_API sbstack_status sbstack_separator_create(sbstack_separator** separator, int n_tx,
                                                    int n_rx, const char* code,
                                                    sbstack_error* error);
/** Accepts NULL. */
SBSTACK_API void sbstack_separator_destroy(sbstack_separator* separator);
/** The slots and symbols of one vector. */
SBSTACK_API sbstack_code_shape sbstack_separator_shape(const sbstack_separator* separator);

/**
 * Separates one vector.
 *
 * @param separator The separator.
 * @param channel [rx][tx].
 * @param noise_var [rx], or NULL if it is the same on all.
 * @param samples [slot][rx].
 * @param[out] symbols [symbol].
 * @return False if the channel does not tell the symbols apart, or a value is not finite.
 */
SBSTACK_API bool sbstack_separate(sbstack_separator* separator, const sbstack_complex* channel,
                                  const float* noise_var, const sbstack_complex* samples,
                                  sbstack_complex* symbols);

#endif
