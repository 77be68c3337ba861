/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Runs the integer operations of one instruction set on a register's worth of plain arrays. */
#ifndef SBSTACK_TESTS_SIMD_PROBE_H
#define SBSTACK_TESTS_SIMD_PROBE_H

#include "simd/isa.h"

enum { MAX_SHORTS = 2 * SBS_MAX_LANES, PROBE_TABLE = 100 };

typedef struct {
    int16_t a[MAX_SHORTS], b[MAX_SHORTS];
    int32_t wide[MAX_SHORTS];
    float real[MAX_SHORTS];

    int16_t all[MAX_SHORTS], sum[MAX_SHORTS], difference[MAX_SHORTS], min[MAX_SHORTS],
        max[MAX_SHORTS], abs[MAX_SHORTS], with_sign[MAX_SHORTS], product[MAX_SHORTS],
        selected[MAX_SHORTS], narrowed[MAX_SHORTS], rounded[MAX_SHORTS];
    uint32_t less, equal;
    float widened[MAX_SHORTS];
} int16_trial;

typedef struct {
    uint32_t table[PROBE_TABLE], index[SBS_MAX_LANES], chosen;

    uint32_t gathered[SBS_MAX_LANES], looked_up[SBS_MAX_LANES], permuted[SBS_MAX_LANES],
        permuted_two[SBS_MAX_LANES], packed[SBS_MAX_LANES];
    /* Of the table's first two registers. */
    uint32_t min[SBS_MAX_LANES], max[SBS_MAX_LANES];
    int32_t signed_min[SBS_MAX_LANES], signed_max[SBS_MAX_LANES], lesser[SBS_MAX_LANES],
        halved[SBS_MAX_LANES];
} uint32_trial;

typedef struct {
    int lanes, table;
    void (*int16)(int16_trial* trial);
    void (*uint32)(uint32_trial* trial);
    void* (*allocate)(size_t count, size_t size);
} simd_probe;

SBS_DECLARE(const simd_probe, probe);

#endif
