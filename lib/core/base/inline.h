/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef SBS_BASE_INLINE_H
#define SBS_BASE_INLINE_H

/* Inlining makes a copy of a function for each constant that it is given. -Os does without those.
 */
#ifdef __OPTIMIZE_SIZE__
#define INLINE static inline
#else
#define INLINE static inline __attribute__((always_inline))
#endif

#endif
