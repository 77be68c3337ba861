/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The fuzzer's bytes, as the C targets read them. */
#ifndef SBSTACK_TESTS_FUZZ_INPUT_H
#define SBSTACK_TESTS_FUZZ_INPUT_H

#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    const uint8_t* data;
    size_t size;
} input;

static inline void require(bool condition)
{
    if (!condition)
        abort();
}

/* Zeros once the input is used up. */
static inline uint32_t take(input* in, int bytes)
{
    uint32_t value = 0;
    for (int i = 0; i < bytes && in->size; i++, in->size--)
        value |= (uint32_t)*in->data++ << 8 * i;
    return value;
}

/* Overwrites a few values with any bit pattern, NaN and infinity among them. */
static inline void damage(input* in, float* values, size_t size)
{
    for (uint32_t count = take(in, 1) % 16; count > 0; count--) {
        const uint32_t pattern = take(in, 4);
        memcpy(&values[take(in, 2) % size], &pattern, sizeof pattern);
    }
}

#endif
