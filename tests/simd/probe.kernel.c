/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "probe.h"

#include "simd/int16.h"
#include "simd/lanes.h"

static void try_int16(int16_trial* t)
{
    const vs a = s_load(t->a), b = s_load(t->b), not_min = s_max(a, s_all(-INT16_MAX));
    s_store(t->all, s_all(t->a[0]));
    s_store(t->sum, s_add(a, b));
    s_store(t->difference, s_subtract(a, b));
    s_store(t->min, s_min(a, b));
    s_store(t->max, s_max(a, b));
    s_store(t->abs, s_abs(a));
    s_store(t->with_sign, s_apply_sign(not_min, b));
    s_store(t->product, s_multiply_q15(not_min, b));
    s_store(t->selected, s_select(s_less(a, b) | s_equal(a, s_all(0)), ~a, b));
    t->less = s_mask_bits(s_less(a, b));
    t->equal = s_mask_bits(s_equal(a, b));

    s_store(t->narrowed, s_narrow(i_load(t->wide), i_load(t->wide + LANES)));
    s_store(t->rounded, s_from_floats(v_load(t->real), v_load(t->real + LANES)));
    v_store(t->widened, s_low_floats(a));
    v_store(t->widened + LANES, s_high_floats(a));
}

static void try_uint32(uint32_trial* t)
{
    const vu index = u_load(t->index), low = u_load(t->table), high = u_load(t->table + LANES);
    u_store(t->gathered, u_gather(t->table, index));
    u_store(t->looked_up, u_lookup(t->table, index));
    u_store(t->permuted, u_permute(low, index));
    u_store(t->permuted_two, u_permute_two(low, high, index));
    u_pack(t->packed, m_from(t->chosen), low);

    const vi a = (vi)low, b = (vi)high;
    u_store(t->min, u_min(low, high));
    u_store(t->max, u_max(low, high));
    i_store(t->signed_min, i_min(a, b));
    i_store(t->signed_max, i_max(a, b));
    i_store(t->lesser, i_select(i_less(a, b) | i_equal(a, b), a, b));
    i_store(t->halved, i_from(v_from_signed(a >> 16) / 2));
}

const simd_probe SBS_KERNEL(probe) = { LANES, TABLE, try_int16, try_uint32, v_calloc };
