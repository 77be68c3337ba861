/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Denormals cost a hundred cycles an operation on some processors, so the kernels flush them. */
#ifndef SBS_SIMD_DENORMALS_H
#define SBS_SIMD_DENORMALS_H

#include <stdint.h>

#if defined(__x86_64__)
#include <xmmintrin.h>
enum { SBS_FLUSH_DENORMALS = 0x8040 };
static inline uint64_t sbs_float_mode(void) { return _mm_getcsr(); }
static inline void sbs_set_float_mode(uint64_t mode) { _mm_setcsr((unsigned)mode); }
#elif defined(__aarch64__)
enum { SBS_FLUSH_DENORMALS = 1 << 24 };
static inline uint64_t sbs_float_mode(void)
{
    uint64_t mode;
    __asm__ volatile("mrs %0, fpcr" : "=r"(mode));
    return mode;
}
static inline void sbs_set_float_mode(uint64_t mode)
{
    __asm__ volatile("msr fpcr, %0" ::"r"(mode));
}
#else
enum { SBS_FLUSH_DENORMALS = 0 };
static inline uint64_t sbs_float_mode(void) { return 0; }
static inline void sbs_set_float_mode(uint64_t mode) { (void)mode; }
#endif

#endif
