/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Plain C: the meaning of each operation, and the fallback for any processor. */
#ifndef SBS_SIMD_GENERIC_H
#define SBS_SIMD_GENERIC_H

#include "simd/wide_masks.h"

#define TABLE 32

#define FOR_LANES(expression)                                                                      \
    float result[LANES];                                                                           \
    for (int i = 0; i < LANES; i++)                                                                \
        result[i] = (expression);                                                                  \
    return v_load(result)

INLINE vf v_select(vm where, vf a, vf b) { return (vf)((where & (vi)a) | (~where & (vi)b)); }
INLINE vi i_min(vi a, vi b) { return b ^ ((a ^ b) & (a < b)); }
INLINE vi i_max(vi a, vi b) { return b ^ ((a ^ b) & (a > b)); }
INLINE vu u_min(vu a, vu b) { return b ^ ((a ^ b) & (vu)(a < b)); }
INLINE vu u_max(vu a, vu b) { return b ^ ((a ^ b) & (vu)(a > b)); }
/* The result for a NaN differs from one instruction set to the next. */
INLINE vf v_min(vf a, vf b) { return v_select(a < b, a, b); }
INLINE vf v_max(vf a, vf b) { return v_select(a > b, a, b); }
/* The same where `b` is not negative. Integer comparisons then do, and run on more ports. */
INLINE vf v_min_plus(vf a, vf b) { return v_min(a, b); }
INLINE vf v_max_plus(vf a, vf b) { return v_max(a, b); }
INLINE vf v_min_abs(vf a, vf b) { return v_min(v_abs(a), v_abs(b)); }
INLINE vf v_sqrt(vf a) { FOR_LANES(__builtin_sqrtf(a[i])); }

/* Need only serve values from 0 to 2^22. */
INLINE vf v_round(vf a) { return v_from(u_from(a + 0.5F)); }

/* Lane i is bit i. */
INLINE unsigned m_bits(vm where)
{
    const vi bits = where & (vi){ 1, 2, 4, 8 };
    return (unsigned)(bits[0] | bits[1] | bits[2] | bits[3]);
}

INLINE vm m_from(unsigned bits) { return ((vu){ 1, 2, 4, 8 } & bits) != 0; }

INLINE vf v_gather(const float* table, vu index) { FOR_LANES(table[index[i]]); }
INLINE vf v_lookup(const float* table, vu index) { return v_gather(table, index % TABLE); }
INLINE vu u_gather(const uint32_t* table, vu index)
{
    return (vu){ table[index[0]], table[index[1]], table[index[2]], table[index[3]] };
}
INLINE vu u_lookup(const uint32_t* table, vu index) { return u_gather(table, index % TABLE); }
INLINE vf v_permute(vf a, vu index) { FOR_LANES(a[index[i] % LANES]); }

/* Indices from LANES on take from b. */
INLINE vf v_permute_two(vf a, vf b, vu index)
{
    return v_select(u_shares(index, u_all(LANES)), v_permute(b, index), v_permute(a, index));
}

/* Stores the chosen lanes side by side. It may write up to LANES values. */
INLINE void v_pack(float* to, vm where, vf a)
{
    for (int i = 0; i < LANES; i++) {
        *to = a[i];
        to -= where[i];
    }
}
INLINE void u_pack(uint32_t* to, vm where, vu a)
{
    for (int i = 0; i < LANES; i++) {
        *to = a[i];
        to -= where[i];
    }
}

#endif
