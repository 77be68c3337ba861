/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef SBS_MODEL_NAMED_CODES_H
#define SBS_MODEL_NAMED_CODES_H

#include <sbstack/codes.h>

enum { SBS_MAX_SLOTS = 64 };

/* Refuses a name that sbstack_space_time_code does not know for any number of antennas. */
sbstack_status sbs_check_code_name(const char* name, sbstack_error* error);

#endif
