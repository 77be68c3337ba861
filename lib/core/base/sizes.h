/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Loops over a small matrix run best when the compiler knows its size. */
#ifndef SBS_BASE_SIZES_H
#define SBS_BASE_SIZES_H

#include "base/inline.h"

/* Calls function((pair){ a, b }, ...), where `pair` is a struct of two ints. The commonest links,
 * 2x2 and 4x4, get constants, and so a copy of an INLINE function each. */
#define SBS_WITH_SIZE(pair, a, b, function, ...)                                                   \
    ((a) == 4 && (b) == 4   ? function((pair){ 4, 4 }, __VA_ARGS__)                                \
     : (a) == 2 && (b) == 2 ? function((pair){ 2, 2 }, __VA_ARGS__)                                \
                            : function((pair){ (a), (b) }, __VA_ARGS__))

/* Before a loop over such a size. -Os does without. */
#ifdef __OPTIMIZE_SIZE__
#define UNROLL
#else
#define UNROLL _Pragma("GCC unroll 4")
#endif

#endif
