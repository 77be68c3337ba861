/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef SBS_WIFI_FORMAT_CRC8_H
#define SBS_WIFI_FORMAT_CRC8_H

#include <stdint.h>

/* The CRC of signal fields and delimiters: x^8 + x^2 + x + 1, preset and inverted. Both the bits
 * and the result are sent lowest first, so the register is mirrored. */
static inline uint8_t sbs_wifi_crc8(uint64_t bits, int count)
{
    unsigned state = 0xff;
    for (int i = 0; i < count; i++, bits >>= 1)
        state = state >> 1 ^ ((state ^ bits) & 1 ? 0xe0 : 0);
    return (uint8_t)~state;
}

#endif
