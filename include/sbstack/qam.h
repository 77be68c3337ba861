/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef SBSTACK_QAM_H
#define SBSTACK_QAM_H

#include <sbstack/common.h>

/* Writes the `order` points of Gray QAM with unit mean energy, indexed by label: I bits, then Q
 * bits. The order is a power of two from 2 to 4096. With an odd number of bits the grid is a
 * rectangle and I has the extra bit, so order 2 is BPSK. */
SBSTACK_API sbstack_status sbstack_qam(int order, sbstack_complex* points, sbstack_error* error);

#endif
