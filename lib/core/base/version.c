/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <sbstack/common.h>

const char* sbstack_version(void) { return SBSTACK_VERSION; }
int sbstack_version_number(void) { return SBSTACK_VERSION_NUMBER; }
