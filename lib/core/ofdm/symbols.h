/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Arithmetic on whole OFDM symbols. Every size is a multiple of 8. */
#ifndef SBS_OFDM_SYMBOLS_H
#define SBS_OFDM_SYMBOLS_H

#include "simd/isa.h"

typedef struct {
    /* `product` may be `a`. */
    void (*multiply)(const sbstack_complex* a, const sbstack_complex* b, size_t size,
                     sbstack_complex* product);
    float (*energy)(const sbstack_complex* values, size_t size);
} sbs_symbol_kernel;

SBS_DECLARE(const sbs_symbol_kernel, sbs_ofdm_symbols);

#endif
