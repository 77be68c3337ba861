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
    const size_t end = bytes < DISTANCE ? bytes : DISTANCE;
#pragma GCC unroll 4
    for (size_t at = 0; at < end; at += CACHE_LINE)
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

#define QUAD_ZIP_LOW(i) ((i) / 4 * 4 + (i) % 4 / 2 + (i) % 2 * LANES)
#define QUAD_ZIP_HIGH(i) (QUAD_ZIP_LOW(i) + 2)

/* Transposes each group of four lanes of four registers. Moves within such a group are cheap. */
INLINE void transpose_quads(vf a[4])
{
#pragma GCC unroll 2
    for (int round = 0; round < 2; round++) {
        const vf b[4] = { a[0], a[1], a[2], a[3] };
#pragma GCC unroll 2
        for (int i = 0; i < 2; i++) {
            a[2 * i] = __builtin_shufflevector(b[i], b[i + 2], EACH_LANE(QUAD_ZIP_LOW));
            a[2 * i + 1] = __builtin_shufflevector(b[i], b[i + 2], EACH_LANE(QUAD_ZIP_HIGH));
        }
    }
}

/* Four fields of a full register. The stores take each group of lanes to its record. */
INLINE void store_four(float* records, const vf* fields, int width)
{
    vf a[4] = { fields[0], fields[1], fields[2], fields[3] };
    transpose_quads(a);
#pragma GCC unroll 16
    for (int i = 0; i < LANES; i++)
        memcpy(records + i * width, (const float*)&a[i % 4] + i / 4 * 4, 4 * sizeof(float));
}

#if defined(SBS_FOR_AVX2) /* whose moves between the halves of a register are slow */
INLINE void load_four(vf* fields, const float* records, int width)
{
    vf a[4];
#pragma GCC unroll 4
    for (int i = 0; i < 4; i++)
        a[i] = _mm256_loadu2_m128(records + (i + 4) * width, records + i * width);
    transpose_quads(a);
#pragma GCC unroll 4
    for (int i = 0; i < 4; i++)
        fields[i] = a[i];
}
#endif

/* A full register of records whose width is a power of two, up to MAX_ZIP. */
INLINE void load_zipped(vf* fields, const float* records, const int width)
{
    prefetch_ahead(records, 0, (size_t)width * sizeof(vf));
#if defined(SBS_FOR_AVX2)
    if (width >= 4) {
#pragma GCC unroll 4
        for (int f = 0; f < width; f += 4)
            load_four(fields + f, records + f, width);
        return;
    }
#endif
    vf raw[MAX_ZIP];
#pragma GCC unroll 16
    for (int i = 0; i < width; i++)
        raw[i] = v_load(records + i * LANES);
    unzip(fields, raw, width);
}

INLINE void store_zipped(float* records, const vf* fields, const int width)
{
    prefetch_ahead(records, 0, (size_t)width * sizeof(vf));
    if (LANES == 8 && width >= 4) {
#pragma GCC unroll 4
        for (int f = 0; f < width; f += 4)
            store_four(records + f, fields + f, width);
        return;
    }
    vf raw[MAX_ZIP];
    zip(raw, fields, width);
#pragma GCC unroll 16
    for (int i = 0; i < width; i++)
        v_store(records + i * LANES, raw[i]);
}

/* Loading works on whole registers, so its array of fields needs room for this many. */
static inline int v_padded(int fields) { return (fields + LANES - 1) / LANES * LANES; }

/* Reads `count` records of `width` floats; lane i of fields[f] is float f of record i. The other
 * lanes are zero. It may read on, but not as far as `end`. */
void sbs_load_records(vf* fields, const float* records, int width, int count, const float* end);

/* The reverse. It writes nothing past the records, so registers may be stored in any order. */
void sbs_store_records(float* records, const vf* fields, int width, int count);

#endif
