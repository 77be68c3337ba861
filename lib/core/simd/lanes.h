/* SPDX-License-Identifier: GPL-3.0-or-later */
/* One problem in each lane: complex arithmetic, and moving records into lanes and back. */
#ifndef SBS_SIMD_LANES_H
#define SBS_SIMD_LANES_H

#include "simd/vector.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
    vf re, im;
} vc;

/* For integers that are computed in lanes and then used one by one. */
typedef union {
    vu lanes;
    uint32_t lane[LANES];
} integers;

INLINE integers u_pack(vm where, vu a)
{
    float packed[LANES] = { 0 };
    v_pack(packed, where, (vf)a);
    return (integers){ (vu)v_load(packed) };
}

INLINE vc c_scale(vc a, vf b) { return (vc){ a.re * b, a.im * b }; }
INLINE vc c_conj(vc a) { return (vc){ a.re, -a.im }; }
INLINE vf c_power(vc a) { return a.re * a.re + a.im * a.im; }
INLINE vc c_add_product(vc sum, vc a, vc b)
{
    return (vc){ sum.re + a.re * b.re - a.im * b.im, sum.im + a.re * b.im + a.im * b.re };
}
INLINE vc c_sub_product(vc sum, vc a, vc b)
{
    return (vc){ sum.re - a.re * b.re + a.im * b.im, sum.im - a.re * b.im - a.im * b.re };
}

/* Zeroed and aligned; release with free. */
static inline void* v_allocate(size_t registers)
{
    const size_t bytes = (registers ? registers : 1) * sizeof(vf);
    void* memory = aligned_alloc(sizeof(vf), bytes);
    return memory ? memset(memory, 0, bytes) : NULL;
}

/* The processor's own prefetcher stops at each page, and these loops do too much between two
 * loads for it to get far ahead. An address past the array's end is harmless. */
INLINE void prefetch_ahead(const void* now, size_t bytes)
{
    enum { DISTANCE = 2048, LINE = 64 };
    for (size_t at = 0; at < bytes && at < DISTANCE; at += LINE)
        __builtin_prefetch((const char*)now + DISTANCE + at);
}

/* The transposes work on whole registers, so arrays of fields need room for this many. */
static inline int v_padded(int fields) { return (fields + LANES - 1) / LANES * LANES; }

/* These widths move fastest, and touch nothing beyond a full register of records. */
static inline bool sbs_records_are_narrow(int width)
{
    return width == 2 || width == 4 || width == LANES / 2;
}

/* Reads `count` records of `width` floats; lane i of fields[f] is float f of record i. The other
 * lanes are zero. It may read on, but not as far as `end`. */
#define sbs_load_records SBS_KERNEL(sbs_load_records)
void sbs_load_records(vf* fields, const float* records, int width, int count, const float* end);

/* The reverse. It may overwrite what follows the records, but not as far as `end`. */
#define sbs_store_records SBS_KERNEL(sbs_store_records)
void sbs_store_records(float* records, const vf* fields, int width, int count, float* end);

#endif
