/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Run-time choice of the instruction set.
 *
 * A source file named *.kernel.c is compiled once for each set of the target processor. The build
 * gives its external functions, which must be named sbs_*, the set's suffix. So kernels call each
 * other by their plain names, and stay within one set.
 *
 * Other code enters through a table of functions. A kernel defines it as SBS_KERNEL(name), a header
 * declares it with SBS_DECLARE, and the caller chooses a set's copy with SBS_PICK. */
#ifndef SBS_SIMD_ISA_H
#define SBS_SIMD_ISA_H

#include "base/instruction_sets.h"

#include <sbstack/common.h>

enum { SBS_MAX_LANES = 16 }; /* floats in the widest vector of any set */

/* Turns SBS_ISA_AUTO into the set that SBSTACK_SIMD names, or else the best one.
 * Fails if this processor lacks the set. */
sbstack_status sbs_isa_resolve(sbs_isa* isa, sbstack_error* error);

#define SBS_JOIN_(name, suffix) name##_##suffix
#define SBS_JOIN(name, suffix) SBS_JOIN_(name, suffix)
#define SBS_KERNEL(name) SBS_JOIN(name, SBS_ISA_SUFFIX)

/* The generic copy stands in for a set that this build lacks, which sbs_isa_resolve() refuses. */
#if defined(__x86_64__) && !defined(SBS_OMIT_AVX2)
#define SBS_AVX2_COPY(name) name##_avx2
#else
#define SBS_AVX2_COPY(name) name##_generic
#endif
#if defined(__x86_64__) && !defined(SBS_OMIT_AVX512)
#define SBS_AVX512_COPY(name) name##_avx512
#else
#define SBS_AVX512_COPY(name) name##_generic
#endif

#if defined(__aarch64__)
#define SBS_DECLARE(type, name) extern type name##_generic, name##_neon
#define SBS_PICK(isa, name) ((isa) == SBS_ISA_NEON ? &name##_neon : &name##_generic)
#else
#define SBS_DECLARE(type, name)                                                                    \
    extern type name##_generic, SBS_AVX2_COPY(name), SBS_AVX512_COPY(name)
#define SBS_PICK(isa, name)                                                                        \
    ((isa) == SBS_ISA_AVX512 ? &SBS_AVX512_COPY(name)                                              \
     : (isa) == SBS_ISA_AVX2 ? &SBS_AVX2_COPY(name)                                                \
                             : &name##_generic)
#endif

#endif
