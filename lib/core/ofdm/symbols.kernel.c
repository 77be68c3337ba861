/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "ofdm/symbols.h"
#include "simd/samples.h"

static void multiply(const sbstack_complex* a, const sbstack_complex* b, size_t size,
                     sbstack_complex* product)
{
    for (size_t i = 0; i < size; i += SAMPLE_LANES)
        z_store(product + i, z_product(z_load(a + i), z_load(b + i)));
}

static float energy(const sbstack_complex* values, size_t size)
{
    vf sum = { 0 };
    for (size_t i = 0; i < size; i += SAMPLE_LANES)
        sum += z_load(values + i) * z_load(values + i);
    return v_total(sum);
}

const sbs_symbol_kernel SBS_KERNEL(sbs_ofdm_symbols) = { multiply, energy };
