/* SPDX-License-Identifier: GPL-3.0-or-later */
/* AVX-512's intrinsics in portable C, so that its kernels can be tested on any x86-64 processor.
 * With SBSTACK_EMULATE_AVX512, the build includes this before each of them. */
#ifndef SBSTACK_TESTS_AVX512_EMULATION_H
#define SBSTACK_TESTS_AVX512_EMULATION_H

/* The compiler's own come first, so that SIMDe's macros replace them. */
#include <immintrin.h>

#define SIMDE_ENABLE_NATIVE_ALIASES
#include <simde/x86/avx512.h>

#include <string.h>

/* What SIMDe 0.7.4 lacks. */

#undef _mm512_cmplt_epi16_mask
#undef _mm512_cmplt_epi32_mask
#undef _mm512_cmpeq_epi16_mask
#undef _mm512_cvtepi16_epi32
#undef _mm512_cvtps_epi32
#undef _mm512_i32gather_epi32
#undef _mm512_i32gather_ps

typedef int16_t emulated_i16x16 __attribute__((vector_size(32)));
typedef int16_t emulated_i16x32 __attribute__((vector_size(64)));
typedef int32_t emulated_i32x16 __attribute__((vector_size(64)));

#define _mm512_cmplt_epi16_mask(a, b)                                                              \
    simde_mm512_movepi16_mask((simde__m512i)((emulated_i16x32)(a) < (emulated_i16x32)(b)))
#define _mm512_cmpeq_epi16_mask(a, b)                                                              \
    simde_mm512_movepi16_mask((simde__m512i)((emulated_i16x32)(a) == (emulated_i16x32)(b)))
#define _mm512_cmplt_epi32_mask(a, b) simde_mm512_cmpgt_epi32_mask(b, a)
#define _mm512_cvtepi16_epi32(a)                                                                   \
    ((simde__m512i) __builtin_convertvector((emulated_i16x16)(a), emulated_i32x16))
#define _mm512_cvtps_epi32(a) emulated_round(a)
#define _mm512_i32gather_epi32(index, base, scale) emulated_gather(index, base, scale)
#define _mm512_i32gather_ps(index, base, scale) ((simde__m512)emulated_gather(index, base, scale))

static inline simde__m512i emulated_round(simde__m512 a)
{
    emulated_i32x16 result;
    for (int i = 0; i < 16; i++)
        result[i] = _mm_cvtss_si32(_mm_set_ss(a[i]));
    return (simde__m512i)result;
}

static inline simde__m512i emulated_gather(simde__m512i index, const void* base, ptrdiff_t scale)
{
    emulated_i32x16 result;
    for (int i = 0; i < 16; i++) {
        int32_t entry;
        memcpy(&entry, (const char*)base + ((emulated_i32x16)index)[i] * scale, sizeof entry);
        result[i] = entry;
    }
    return (simde__m512i)result;
}

#endif
