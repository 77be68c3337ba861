/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Between a byte and its eight bits, one to a byte. */
#ifndef SBS_BASE_BITS_H
#define SBS_BASE_BITS_H

#include "base/byte_order.h"

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

/* Words with one bit in each byte: a higher one in each higher byte, or a lower one. */
#define SBS_RISING_BITS 0x8040201008040201U
#define SBS_FALLING_BITS 0x0102040810204080U
#define SBS_LOWEST_BITS 0x0101010101010101U

/* The product gathers each byte's lowest bit in its top byte. */
static inline uint8_t sbs_pack_in_order(const uint8_t* bits, bool highest_first)
{
    uint64_t word;
    memcpy(&word, bits, sizeof word);
    const uint64_t gather = highest_first != SBS_BIG_ENDIAN ? SBS_RISING_BITS : SBS_FALLING_BITS;
    return (word & SBS_LOWEST_BITS) * gather >> 56;
}

static inline uint8_t sbs_pack(const uint8_t* bits) { return sbs_pack_in_order(bits, false); }
static inline uint8_t sbs_pack_highest_first(const uint8_t* bits)
{
    return sbs_pack_in_order(bits, true);
}

/* In memory the word undoes sbs_pack(). Each of eight copies keeps another bit, and the sum carries
 * it to the copy's top. */
static inline uint64_t sbs_unpack(uint8_t byte)
{
    const uint64_t keep = SBS_BIG_ENDIAN ? SBS_FALLING_BITS : SBS_RISING_BITS;
    return ((byte * SBS_LOWEST_BITS & keep) + 0x7f * SBS_LOWEST_BITS) >> 7 & SBS_LOWEST_BITS;
}

#endif
