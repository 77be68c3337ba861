/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Masks as whole registers, for the instruction sets that have no mask registers. */
#ifndef SBS_SIMD_WIDE_MASKS_H
#define SBS_SIMD_WIDE_MASKS_H

typedef vi vm;

INLINE vm v_less(vf a, vf b) { return a < b; }
INLINE vm v_at_most(vf a, vf b) { return a <= b; }
INLINE vm i_less(vi a, vi b) { return a < b; }
INLINE vm u_equal(vu a, vu b) { return a == b; }
INLINE vm u_shares(vu a, vu bit) { return (a & bit) == bit; } /* a single bit */

#endif
