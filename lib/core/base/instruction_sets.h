/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The choices of the option simd. simd/isa.h says which of them this processor has. */
#ifndef SBS_BASE_INSTRUCTION_SETS_H
#define SBS_BASE_INSTRUCTION_SETS_H

typedef enum { SBS_ISA_AUTO, SBS_ISA_GENERIC, SBS_ISA_AVX2, SBS_ISA_AVX512, SBS_ISA_NEON } sbs_isa;

extern const char* const sbs_isa_names[]; /* indexed by sbs_isa, ends with NULL */

#endif
