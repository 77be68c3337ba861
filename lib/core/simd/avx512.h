/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef SBS_SIMD_AVX512_H
#define SBS_SIMD_AVX512_H

#include <immintrin.h>

#define TABLE 32

typedef __mmask16 vm;

INLINE vm v_less(vf a, vf b) { return _mm512_cmp_ps_mask(a, b, _CMP_LT_OQ); }
INLINE vm v_at_most(vf a, vf b) { return _mm512_cmp_ps_mask(a, b, _CMP_LE_OQ); }
INLINE vm i_less(vi a, vi b) { return _mm512_cmplt_epi32_mask((__m512i)a, (__m512i)b); }
INLINE vm u_equal(vu a, vu b) { return _mm512_cmpeq_epi32_mask((__m512i)a, (__m512i)b); }
INLINE vm u_shares(vu a, vu bit) { return _mm512_test_epi32_mask((__m512i)a, (__m512i)bit); }
/* Without the barrier, GCC 12 can spill a comparison as 16 bits and reload it as 32. */
INLINE unsigned m_bits(vm where)
{
#if !defined(SBS_EMULATED_AVX512)
    __asm__("" : "+k"(where));
#endif
    return where;
}
INLINE vm m_from(unsigned bits) { return (vm)bits; }

INLINE vf v_select(vm where, vf a, vf b) { return _mm512_mask_mov_ps(b, where, a); }
INLINE vi i_min(vi a, vi b) { return (vi)_mm512_min_epi32((__m512i)a, (__m512i)b); }
INLINE vi i_max(vi a, vi b) { return (vi)_mm512_max_epi32((__m512i)a, (__m512i)b); }
INLINE vu u_min(vu a, vu b) { return (vu)_mm512_min_epu32((__m512i)a, (__m512i)b); }
INLINE vu u_max(vu a, vu b) { return (vu)_mm512_max_epu32((__m512i)a, (__m512i)b); }
INLINE vf v_min(vf a, vf b) { return _mm512_min_ps(a, b); }
INLINE vf v_max(vf a, vf b) { return _mm512_max_ps(a, b); }
INLINE vf v_min_plus(vf a, vf b) { return (vf)i_min((vi)a, (vi)b); }
INLINE vf v_max_plus(vf a, vf b) { return (vf)i_max((vi)a, (vi)b); }
INLINE vf v_min_abs(vf a, vf b) { return _mm512_range_ps(a, b, 0xa); }
INLINE vf v_sqrt(vf a) { return _mm512_sqrt_ps(a); }
INLINE vf v_round(vf a) { return _mm512_roundscale_ps(a, _MM_FROUND_NO_EXC); }

INLINE vf v_gather(const float* table, vu index)
{
    return _mm512_i32gather_ps((__m512i)index, table, 4);
}
INLINE vf v_permute(vf a, vu index) { return _mm512_permutexvar_ps((__m512i)index, a); }
INLINE vf v_permute_two(vf a, vf b, vu index)
{
    return _mm512_permutex2var_ps(a, (__m512i)index, b);
}
INLINE vf v_lookup(const float* table, vu index)
{
    return v_permute_two(v_load(table), v_load(table + LANES), index);
}
INLINE vu u_gather(const uint32_t* table, vu index)
{
    return (vu)_mm512_i32gather_epi32((__m512i)index, table, 4);
}
INLINE vu u_lookup(const uint32_t* table, vu index)
{
    return (vu)v_permute_two((vf)u_load(table), (vf)u_load(table + LANES), index);
}

/* Through a register: compressing straight to memory is microcoded on Zen 4. Merging into `a`
 * avoids the zeroing form's false dependency on its destination. */
INLINE vf compressed(vm where, vf a) { return _mm512_mask_compress_ps(a, where, a); }
INLINE void v_pack(float* to, vm where, vf a) { v_store(to, compressed(where, a)); }
INLINE void u_pack(uint32_t* to, vm where, vu a) { u_store(to, (vu)compressed(where, (vf)a)); }

#endif
