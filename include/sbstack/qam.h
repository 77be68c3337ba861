/* SPDX-License-Identifier: GPL-3.0-or-later */
/**
 * @file
 * Gray QAM constellations.
 */
#ifndef SBSTACK_QAM_H
#define SBSTACK_QAM_H

#include <sbstack/common.h>

/**
 * Gray QAM with unit mean energy, indexed by label: I bits, then Q bits.
 *
 * With an odd number of bits the grid is a rectangle and I has the extra bit, so order 2 is BPSK.
 *
 * @param order A power of two from 2 to SBSTACK_MAX_POINTS.
 * @param[out] points [order].
 * @param error Gets the cause of a failure. May be NULL.
 */
SBSTACK_API sbstack_status sbstack_qam(int order, sbstack_complex* points, sbstack_error* error);

#endif
