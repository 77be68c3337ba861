/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Transposes between records, as callers keep them, and fields with a record in each lane. */
#ifndef SBS_SIMD_RECORDS_H
#define SBS_SIMD_RECORDS_H

#include "simd/lanes.h"

enum { CACHE_LINE = 64 };

/* The address may lie past the array's end. That is harmless to the processor, but C allows no such
 * pointer, so the sum is made as an integer. */
INLINE void prefetch(const void* array, size_t offset)
{
    __builtin_prefetch((const void*)((uintptr_t)array + offset)); /* NOLINT(*-int-to-ptr) */
}

/* The processor's own prefetcher stops at each page, and these loops do too much between two
 * loads for it to get far ahead. */
INLINE void prefetch_ahead(const void* array, size_t from, size_t bytes)
{
    enum { DISTANCE = 2048 };
#pragma GCC unroll 4
    for (size_t at = 0; at < bytes && at < DISTANCE; at += CACHE_LINE)
        prefetch(array, from + DISTANCE + at);
}

enum { MAX_ZIP = 16 };

/* Each round of zips or unzips rotates an element's address by one bit, so log2(n) rounds
 * turn n registers of records with n fields into n registers of fields, or back. */
INLINE void unzip(vf* out, const vf* in, const int n)
{
    vf a[MAX_ZIP], b[MAX_ZIP];
#pragma GCC unroll 16
    for (int i = 0; i < n; i++)
        a[i] = in[i];
#pragma GCC unroll 4
    for (int round = 0; round < __builtin_ctz((unsigned)n); round++) {
#pragma GCC unroll 8
        for (int i = 0; i < n / 2; i++) {
            b[i] = v_even(a[2 * i], a[2 * i + 1]);
            b[i + n / 2] = v_odd(a[2 * i], a[2 * i + 1]);
        }
#pragma GCC unroll 16
        for (int i = 0; i < n; i++)
            a[i] = b[i];
    }
#pragma GCC unroll 16
    for (int i = 0; i < n; i++)
        out[i] = a[i];
}

INLINE void zip(vf* out, const vf* in, const int n)
{
    vf a[MAX_ZIP], b[MAX_ZIP];
#pragma GCC unroll 16
    for (int i = 0; i < n; i++)
        a[i] = in[i];
#pragma GCC unroll 4
    for (int round = 0; round < __builtin_ctz((unsigned)n); round++) {
#pragma GCC unroll 8
        for (int i = 0; i < n / 2; i++) {
            b[2 * i] = v_zip_low(a[i], a[i + n / 2]);
            b[2 * i + 1] = v_zip_high(a[i], a[i + n / 2]);
        }
#pragma GCC unroll 16
        for (int i = 0; i < n; i++)
            a[i] = b[i];
    }
#pragma GCC unroll 16
    for (int i = 0; i < n; i++)
        out[i] = a[i];
}

/* A full register of records whose width is a power of two, up to MAX_ZIP. */
INLINE void load_zipped(vf* fields, const float* records, const int width)
{
    prefetch_ahead(records, 0, (size_t)width * sizeof(vf));
    vf raw[MAX_ZIP];
#pragma GCC unroll 16
    for (int i = 0; i < width; i++)
        raw[i] = v_load(records + i * LANES);
    unzip(fields, raw, width);
}

INLINE void store_zipped(float* records, const vf* fields, const int width)
{
    prefetch_ahead(records, 0, (size_t)width * sizeof(vf));
    vf raw[MAX_ZIP];
    zip(raw, fields, width);
#pragma GCC unroll 16
    for (int i = 0; i < width; i++)
        v_store(records + i * LANES, raw[i]);
}

/* The transposes work on whole registers, so arrays of fields need room for this many. */
static inline int v_padded(int fields) { return (fields + LANES - 1) / LANES * LANES; }

/* Reads `count` records of `width` floats; lane i of fields[f] is float f of record i. The other
 * lanes are zero. It may read on, but not as far as `end`. */
void sbs_load_records(vf* fields, const float* records, int width, int count, const float* end);

/* The reverse. It may overwrite what follows the records, but not as far as `end`. */
void sbs_store_records(float* records, const vf* fields, int width, int count, float* end);

#endif
