/* SPDX-License-Identifier: GPL-3.0-or-later */
/* int16.h for NEON. */
#ifndef SBS_SIMD_INT16_NEON_H
#define SBS_SIMD_INT16_NEON_H

INLINE vs s_add(vs a, vs b) { return vqaddq_s16(a, b); }
INLINE vs s_subtract(vs a, vs b) { return vqsubq_s16(a, b); }
INLINE vs s_min(vs a, vs b) { return vminq_s16(a, b); }
INLINE vs s_max(vs a, vs b) { return vmaxq_s16(a, b); }
INLINE vs s_abs(vs a) { return vqabsq_s16(a); }
INLINE vs s_apply_sign(vs a, vs sign) { return s_select(sign < 0, -a, a); }
INLINE vs s_multiply_q15(vs a, vs b) { return vqrdmulhq_s16(a, b); }

INLINE vs s_select(vsm where, vs a, vs b) { return vbslq_s16((uint16x8_t)where, a, b); }
INLINE uint32_t s_mask_bits(vsm where)
{
    return (uint32_t)vaddvq_s16(where & (vs){ 1, 2, 4, 8, 16, 32, 64, 128 });
}

INLINE vs s_narrow(vi low, vi high) { return vqmovn_high_s32(vqmovn_s32(low), high); }
INLINE vs s_from_floats(vf low, vf high)
{
    return s_narrow(vcvtnq_s32_f32(low), vcvtnq_s32_f32(high));
}
INLINE vi s_widen_low(vs a) { return vmovl_s16(vget_low_s16(a)); }
INLINE vi s_widen_high(vs a) { return vmovl_high_s16(a); }

#endif
