/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "simd/isa.h"

#include "base/error.h"

#include <stdlib.h>
#include <string.h>

static bool supported(sbs_isa isa)
{
#if defined(SBS_OMIT_AVX2)
    if (isa == SBS_ISA_AVX2)
        return false;
#endif
#if defined(SBS_OMIT_AVX512)
    if (isa == SBS_ISA_AVX512)
        return false;
#elif defined(SBS_EMULATED_AVX512)
    if (isa == SBS_ISA_AVX512)
        return true;
#endif
#if defined(__x86_64__)
    const bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") &&
                      __builtin_cpu_supports("bmi2");
    if (isa == SBS_ISA_AVX2)
        return avx2;
    if (isa == SBS_ISA_AVX512)
        return avx2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
               __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vl");
#elif defined(__aarch64__)
    if (isa == SBS_ISA_NEON)
        return true;
#endif
    return isa == SBS_ISA_GENERIC;
}

sbstack_status sbs_isa_resolve(sbs_isa* isa, sbstack_error* error)
{
    const char* source = "simd";
    const char* forced = getenv("SBSTACK_SIMD");
    if (*isa == SBS_ISA_AUTO && forced && *forced) {
        source = "SBSTACK_SIMD";
        int i = 0;
        while (sbs_isa_names[i] && strcmp(sbs_isa_names[i], forced) != 0)
            i++;
        if (!sbs_isa_names[i])
            return sbs_invalid(
                error, "SBSTACK_SIMD is \"%.40s\"; it must be generic, avx2, avx512 or neon",
                forced);
        *isa = (sbs_isa)i;
    }
    if (*isa == SBS_ISA_AUTO)
        for (*isa = SBS_ISA_NEON; !supported(*isa);)
            (*isa)--;
    if (!supported(*isa))
        return sbs_invalid(error, "%s asks for %s, which this processor lacks", source,
                           sbs_isa_names[*isa]);
    return SBSTACK_OK;
}
