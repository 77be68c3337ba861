/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef SBS_SIMD_AVX2_H
#define SBS_SIMD_AVX2_H

#include "simd/wide_masks.h"

#include <immintrin.h>

#define TABLE 16

INLINE unsigned m_bits(vm where) { return (unsigned)_mm256_movemask_ps((vf)where); }
INLINE vm m_from(unsigned bits) { return ((vu){ 1, 2, 4, 8, 16, 32, 64, 128 } & bits) != 0; }

INLINE vf v_select(vm where, vf a, vf b) { return _mm256_blendv_ps(b, a, (vf)where); }
INLINE vi i_min(vi a, vi b) { return (vi)_mm256_min_epi32((__m256i)a, (__m256i)b); }
INLINE vi i_max(vi a, vi b) { return (vi)_mm256_max_epi32((__m256i)a, (__m256i)b); }
INLINE vu u_min(vu a, vu b) { return (vu)_mm256_min_epu32((__m256i)a, (__m256i)b); }
INLINE vu u_max(vu a, vu b) { return (vu)_mm256_max_epu32((__m256i)a, (__m256i)b); }
INLINE vf v_min(vf a, vf b) { return _mm256_min_ps(a, b); }
INLINE vf v_max(vf a, vf b) { return _mm256_max_ps(a, b); }
INLINE vf v_min_plus(vf a, vf b) { return (vf)i_min((vi)a, (vi)b); }
INLINE vf v_max_plus(vf a, vf b) { return (vf)i_max((vi)a, (vi)b); }
INLINE vf v_min_abs(vf a, vf b) { return v_min_plus(v_abs(a), v_abs(b)); }
INLINE vf v_sqrt(vf a) { return _mm256_sqrt_ps(a); }
INLINE vf v_round(vf a) { return _mm256_round_ps(a, _MM_FROUND_NO_EXC); }

INLINE vf v_gather(const float* table, vu index)
{
    return _mm256_i32gather_ps(table, (__m256i)index, 4);
}
INLINE vf v_permute(vf a, vu index) { return _mm256_permutevar8x32_ps(a, (__m256i)index); }
INLINE vf v_permute_two(vf a, vf b, vu index)
{
    return _mm256_blendv_ps(v_permute(a, index), v_permute(b, index), (vf)(index << 28));
}
INLINE vf v_lookup(const float* table, vu index)
{
    return v_permute_two(v_load(table), v_load(table + LANES), index);
}
INLINE vu u_gather(const uint32_t* table, vu index)
{
    return (vu)_mm256_i32gather_epi32((const int*)table, (__m256i)index, 4);
}
INLINE vu u_lookup(const uint32_t* table, vu index)
{
    return (vu)v_permute_two((vf)u_load(table), (vf)u_load(table + LANES), index);
}

/* For each mask, the numbers of its set bits, four bits apiece. */
#define ENTRY(m, i) ((((m) >> (i)) & 1U) * (i) << 4 * __builtin_popcount((m) & ((1U << (i)) - 1)))
#define PACK_1(m)                                                                                  \
    (ENTRY(m, 1) | ENTRY(m, 2) | ENTRY(m, 3) | ENTRY(m, 4) | ENTRY(m, 5) | ENTRY(m, 6) |           \
     ENTRY(m, 7))
#define PACK_4(m) PACK_1(m), PACK_1((m) + 1), PACK_1((m) + 2), PACK_1((m) + 3)
#define PACK_16(m) PACK_4(m), PACK_4((m) + 4), PACK_4((m) + 8), PACK_4((m) + 12)
#define PACK_64(m) PACK_16(m), PACK_16((m) + 16), PACK_16((m) + 32), PACK_16((m) + 48)

INLINE vf compressed(vm where, vf a)
{
    static const uint32_t order[256] = { PACK_64(0), PACK_64(64), PACK_64(128), PACK_64(192) };
    return v_permute(a, u_all(order[m_bits(where)]) >> (vu){ 0, 4, 8, 12, 16, 20, 24, 28 });
}
INLINE void v_pack(float* to, vm where, vf a) { v_store(to, compressed(where, a)); }
INLINE void u_pack(uint32_t* to, vm where, vu a) { u_store(to, (vu)compressed(where, (vf)a)); }

#endif
