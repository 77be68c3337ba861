/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef SBS_BASE_ERROR_H
#define SBS_BASE_ERROR_H

#include <sbstack/common.h>

/* Writes the message, if the caller wants one, and returns SBSTACK_INVALID. */
__attribute__((format(printf, 2, 3))) sbstack_status sbs_invalid(sbstack_error* error,
                                                                 const char* format, ...);
sbstack_status sbs_no_memory(sbstack_error* error);

#endif
