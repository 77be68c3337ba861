/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Options are set by name, so that new ones never change the ABI. Each setter checks its value. */
#ifndef SBSTACK_OPTIONS_H
#define SBSTACK_OPTIONS_H

#include <sbstack/common.h>

typedef struct sbstack_options sbstack_options;

/* The defaults, or NULL when out of memory. */
SBSTACK_API sbstack_options* sbstack_options_create(void);
SBSTACK_API void sbstack_options_destroy(sbstack_options* options);

SBSTACK_API sbstack_status sbstack_options_set_number(sbstack_options* options, const char* name,
                                                      double value, sbstack_error* error);
SBSTACK_API sbstack_status sbstack_options_set_text(sbstack_options* options, const char* name,
                                                    const char* value, sbstack_error* error);

/* The caller's own space-time code: vec(C) = linear * x + conjugate * conj(x), time-major.
 * Both are [rows][symbols] with rows = slots * n_tx, and are copied. conjugate may be NULL. */
SBSTACK_API sbstack_status sbstack_options_set_code(sbstack_options* options,
                                                    const sbstack_complex* linear,
                                                    const sbstack_complex* conjugate, size_t rows,
                                                    size_t symbols, sbstack_error* error);

#endif
