/* SPDX-License-Identifier: GPL-3.0-or-later */
/**
 * @file
 * Options are set by name, so that new ones never change the ABI. Each setter checks its value.
 */
#ifndef SBSTACK_OPTIONS_H
#define SBSTACK_OPTIONS_H

#include <sbstack/common.h>

/** A value for every option. */
typedef struct sbstack_options sbstack_options;

/** What an option takes. */
typedef enum sbstack_option_type {
    SBSTACK_OPTION_UNKNOWN, /**< there is no such option */
    SBSTACK_OPTION_TEXT,    /**< one of a list of names */
    SBSTACK_OPTION_WHOLE,   /**< a whole number */
    SBSTACK_OPTION_REAL,    /**< any number in a range */
} sbstack_option_type;

/**
 * Makes a set of options with the defaults.
 *
 * @return NULL when out of memory.
 */
SBSTACK_API sbstack_options* sbstack_options_create(void);

/**
 * Frees options. The objects that were made from them live on.
 *
 * @param options May be NULL.
 */
SBSTACK_API void sbstack_options_destroy(sbstack_options* options);

/**
 * Sets an option that takes a number.
 *
 * @param options The options to change.
 * @param name The option's name.
 * @param value A value in the option's range.
 * @param error Gets the cause of a failure. May be NULL.
 */
SBSTACK_API sbstack_status sbstack_options_set_number(sbstack_options* options, const char* name,
                                                      double value, sbstack_error* error);

/**
 * Sets an option that takes a name.
 *
 * @param options The options to change.
 * @param name The option's name.
 * @param value One of the option's choices.
 * @param error Gets the cause of a failure. May be NULL.
 */
SBSTACK_API sbstack_status sbstack_options_set_text(sbstack_options* options, const char* name,
                                                    const char* value, sbstack_error* error);

/**
 * Sets the caller's own space-time code: vec(C) = linear * x + conjugate * conj(x), time-major.
 *
 * @param options The options to change.
 * @param linear [rows][symbols]. It is copied.
 * @param conjugate The same shape, also copied. May be NULL.
 * @param rows slots * n_tx.
 * @param symbols Constellation points in a codeword.
 * @param error Gets the cause of a failure. May be NULL.
 */
SBSTACK_API sbstack_status sbstack_options_set_code(sbstack_options* options,
                                                    const sbstack_complex* linear,
                                                    const sbstack_complex* conjugate, size_t rows,
                                                    size_t symbols, sbstack_error* error);

/**
 * Has all detectors that are made from these options from now on share one pool of threads.
 *
 * Otherwise each has a pool of its own. The pool is as large as the largest of their options
 * `threads` asks, and lasts until its last user is destroyed. They may still run at the same time.
 *
 * @param options The options to change.
 * @param error Gets the cause of a failure. May be NULL.
 */
SBSTACK_API sbstack_status sbstack_options_share_threads(sbstack_options* options,
                                                         sbstack_error* error);

/**
 * Reads back an option that takes a number.
 *
 * @param options NULL gives the defaults.
 * @param name The option's name.
 * @param[out] value Its value.
 * @param error Gets the cause of a failure. May be NULL.
 */
SBSTACK_API sbstack_status sbstack_options_get_number(const sbstack_options* options,
                                                      const char* name, double* value,
                                                      sbstack_error* error);

/**
 * Reads back an option that takes a name. A code of the caller's own reads as "matrix".
 *
 * @param options NULL gives the defaults.
 * @param name The option's name.
 * @param[out] value Its value, a string that lasts as long as the program.
 * @param error Gets the cause of a failure. May be NULL.
 */
SBSTACK_API sbstack_status sbstack_options_get_text(const sbstack_options* options,
                                                    const char* name, const char** value,
                                                    sbstack_error* error);

/**
 * Lists the options.
 *
 * @param index From 0. A later version may order them differently.
 * @return An option's name, or NULL past the last.
 */
SBSTACK_API const char* sbstack_option_name(size_t index);

/**
 * What an option takes.
 *
 * @param name The option's name.
 * @return SBSTACK_OPTION_UNKNOWN if there is no such option.
 */
SBSTACK_API sbstack_option_type sbstack_option_type_of(const char* name);

/**
 * Lists the names that an option takes.
 *
 * @param name The option's name.
 * @param index From 0, which is the default.
 * @return A choice. NULL past the last, and for an option that is unknown or takes a number.
 */
SBSTACK_API const char* sbstack_option_choice(const char* name, size_t index);

#endif
