/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Slicing by 16: a block's remainder is the sum of those of its bytes, each from the table for its
 * distance from the block's end. */
#include <sbstack/crc32.h>

#include <pthread.h>

enum { BLOCK = 16 };

static uint32_t tables[BLOCK][256];

static uint32_t shift_in(uint32_t state, uint8_t byte)
{
    return state >> 8 ^ tables[0][(state ^ byte) & 0xff];
}

static void fill_tables(void)
{
    for (uint32_t byte = 0; byte < 256; byte++) {
        uint32_t state = byte;
        for (int bit = 0; bit < 8; bit++)
            state = state >> 1 ^ (state & 1 ? 0xedb88320 : 0);
        tables[0][byte] = state;
    }
    for (int distance = 1; distance < BLOCK; distance++)
        for (int byte = 0; byte < 256; byte++)
            tables[distance][byte] = shift_in(tables[distance - 1][byte], 0);
}

static uint32_t read_word(const uint8_t* bytes)
{
    return bytes[0] | bytes[1] << 8 | bytes[2] << 16 | (uint32_t)bytes[3] << 24;
}

uint32_t sbstack_crc32(const uint8_t* bytes, size_t size)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, fill_tables);
    uint32_t state = UINT32_MAX;
    for (; size >= BLOCK; size -= BLOCK, bytes += BLOCK) {
        const uint32_t first = state ^ read_word(bytes);
        state = 0;
#pragma GCC unroll 16
        for (int i = BLOCK - 1; i >= 0; i--)
            state ^= tables[BLOCK - 1 - i][i < 4 ? first >> 8 * i & 0xff : bytes[i]];
    }
    for (size_t i = 0; i < size; i++)
        state = shift_in(state, bytes[i]);
    return ~state;
}

void sbstack_crc32_append(uint8_t* bytes, size_t size)
{
    const uint32_t crc = sbstack_crc32(bytes, size);
    for (int i = 0; i < SBSTACK_CRC32_BYTES; i++)
        bytes[size + i] = (uint8_t)(crc >> 8 * i);
}

bool sbstack_crc32_holds(const uint8_t* bytes, size_t size)
{
    if (size < SBSTACK_CRC32_BYTES)
        return false;
    size -= SBSTACK_CRC32_BYTES;
    return sbstack_crc32(bytes, size) == read_word(bytes + size);
}
