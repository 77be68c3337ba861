/* SPDX-License-Identifier: GPL-3.0-or-later */
/* int16.h in plain C. */
#ifndef SBS_SIMD_INT16_GENERIC_H
#define SBS_SIMD_INT16_GENERIC_H

#define SATURATED_LANES(expression)                                                                \
    vs result;                                                                                     \
    for (int i = 0; i < SHORT_LANES; i++) {                                                        \
        const int32_t wide = (expression);                                                         \
        result[i] = (int16_t)(wide < INT16_MIN ? INT16_MIN : wide > INT16_MAX ? INT16_MAX : wide); \
    }                                                                                              \
    return result

INLINE vs s_add(vs a, vs b) { SATURATED_LANES(a[i] + b[i]); }
INLINE vs s_subtract(vs a, vs b) { SATURATED_LANES(a[i] - b[i]); }
INLINE vs s_min(vs a, vs b) { return s_select(a < b, a, b); }
INLINE vs s_max(vs a, vs b) { return s_select(a > b, a, b); }
INLINE vs s_abs(vs a) { return s_max(a, s_subtract(s_all(0), a)); }
INLINE vs s_apply_sign(vs a, vs sign) { return s_select(sign < 0, -a, a); }
INLINE vs s_multiply_q15(vs a, vs b) { SATURATED_LANES((a[i] * b[i] + (1 << 14)) >> 15); }

INLINE vs s_select(vsm where, vs a, vs b) { return b ^ ((a ^ b) & where); }
INLINE uint32_t s_mask_bits(vsm where)
{
    uint32_t bits = 0;
    for (int i = 0; i < SHORT_LANES; i++)
        bits |= (uint32_t)(where[i] & 1) << i;
    return bits;
}

INLINE vs s_narrow(vi low, vi high) { SATURATED_LANES(i < LANES ? low[i] : high[i - LANES]); }
INLINE vs s_from_floats(vf low, vf high)
{
    low = v_clamp(low, v_all(INT16_MIN), v_all(INT16_MAX));
    high = v_clamp(high, v_all(INT16_MIN), v_all(INT16_MAX));
    SATURATED_LANES((int32_t)__builtin_rintf(i < LANES ? low[i] : high[i - LANES]));
}
INLINE vi s_widen_low(vs a) { return (vi){ a[0], a[1], a[2], a[3] }; }
INLINE vi s_widen_high(vs a) { return (vi){ a[4], a[5], a[6], a[7] }; }

#endif
