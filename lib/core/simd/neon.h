/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef SBS_SIMD_NEON_H
#define SBS_SIMD_NEON_H

#include "simd/wide_masks.h"

#include <arm_neon.h>

#define TABLE 16

INLINE unsigned m_bits(vm where) { return vaddvq_u32((vu)where & (vu){ 1, 2, 4, 8 }); }
INLINE vm m_from(unsigned bits) { return ((vu){ 1, 2, 4, 8 } & bits) != 0; }

INLINE vf v_select(vm where, vf a, vf b) { return vbslq_f32((vu)where, a, b); }
INLINE vi i_min(vi a, vi b) { return vminq_s32(a, b); }
INLINE vi i_max(vi a, vi b) { return vmaxq_s32(a, b); }
INLINE vu u_min(vu a, vu b) { return vminq_u32(a, b); }
INLINE vu u_max(vu a, vu b) { return vmaxq_u32(a, b); }
INLINE vf v_min(vf a, vf b) { return vminnmq_f32(a, b); }
INLINE vf v_max(vf a, vf b) { return vmaxnmq_f32(a, b); }
INLINE vf v_min_plus(vf a, vf b) { return v_min(a, b); }
INLINE vf v_max_plus(vf a, vf b) { return v_max(a, b); }
INLINE vf v_min_abs(vf a, vf b) { return v_min(v_abs(a), v_abs(b)); }
INLINE vf v_sqrt(vf a) { return vsqrtq_f32(a); }
INLINE vf v_round(vf a) { return vrndnq_f32(a); }

/* The table instructions take byte indices. */
INLINE uint8x16_t byte_indices(vu index) { return (uint8x16_t)(index * 0x04040404U + 0x03020100U); }

INLINE vf v_gather(const float* table, vu index)
{
    return (vf){ table[index[0]], table[index[1]], table[index[2]], table[index[3]] };
}
INLINE vf v_permute(vf a, vu index)
{
    return (vf)vqtbl1q_u8((uint8x16_t)a, byte_indices(index % LANES));
}
INLINE vf v_permute_two(vf a, vf b, vu index)
{
    const uint8x16x2_t bytes = { { (uint8x16_t)a, (uint8x16_t)b } };
    return (vf)vqtbl2q_u8(bytes, byte_indices(index % (2 * LANES)));
}
INLINE vf v_lookup(const float* table, vu index)
{
    const uint8x16x4_t bytes = { { (uint8x16_t)v_load(table), (uint8x16_t)v_load(table + 4),
                                   (uint8x16_t)v_load(table + 8),
                                   (uint8x16_t)v_load(table + 12) } };
    return (vf)vqtbl4q_u8(bytes, byte_indices(index % TABLE));
}
INLINE vu u_gather(const uint32_t* table, vu index)
{
    return (vu){ table[index[0]], table[index[1]], table[index[2]], table[index[3]] };
}
INLINE vu u_lookup(const uint32_t* table, vu index)
{
    const uint8x16x4_t bytes = { { (uint8x16_t)u_load(table), (uint8x16_t)u_load(table + 4),
                                   (uint8x16_t)u_load(table + 8),
                                   (uint8x16_t)u_load(table + 12) } };
    return (vu)vqtbl4q_u8(bytes, byte_indices(index % TABLE));
}

INLINE vf compressed(vm where, vf a)
{
    static const vu order[16] = { { 0 },    { 0 },       { 1 },       { 0, 1 },
                                  { 2 },    { 0, 2 },    { 1, 2 },    { 0, 1, 2 },
                                  { 3 },    { 0, 3 },    { 1, 3 },    { 0, 1, 3 },
                                  { 2, 3 }, { 0, 2, 3 }, { 1, 2, 3 }, { 0, 1, 2, 3 } };
    return v_permute(a, order[m_bits(where)]);
}
INLINE void v_pack(float* to, vm where, vf a) { v_store(to, compressed(where, a)); }
INLINE void u_pack(uint32_t* to, vm where, vu a) { u_store(to, (vu)compressed(where, (vf)a)); }

#endif
