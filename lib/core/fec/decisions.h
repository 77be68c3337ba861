/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The survivors of a Viterbi search. Each step has a row, in which bit s is the oldest input of the
 * best path into state s. */
#ifndef SBS_FEC_DECISIONS_H
#define SBS_FEC_DECISIONS_H

#include "base/byte_order.h"
#include "simd/vector.h"

#include <string.h>

/* A row fills whole 64-bit words. */
static inline size_t row_bytes(int memory) { return memory <= 6 ? 8 : (size_t)1 << (memory - 3); }

/* Stores the decisions of vector v, which has 4, 8 or 16 lanes. */
INLINE void record(uint8_t* row, int v, int lanes, uint32_t bits)
{
    if (lanes == 16) {
        const uint16_t pair = SBS_BIG_ENDIAN ? __builtin_bswap16((uint16_t)bits) : (uint16_t)bits;
        memcpy(row + 2 * v, &pair, sizeof pair);
    } else if (lanes == 8)
        row[v] = (uint8_t)bits;
    else
        row[v / 2] = (uint8_t)(v % 2 ? row[v / 2] | bits << 4 : bits);
}

/* The 64 decisions among which is that of `state`. */
INLINE uint64_t decision_word(const uint8_t* row, uint64_t state, int memory)
{
    uint64_t word;
    memcpy(&word, row + (memory > 6 ? state / 64 * 8 : 0), sizeof word);
    return SBS_BIG_ENDIAN ? __builtin_bswap64(word) : word;
}

#endif
