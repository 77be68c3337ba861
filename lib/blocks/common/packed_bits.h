/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_SBSTACK_PACKED_BITS_H
#define INCLUDED_SBSTACK_PACKED_BITS_H

#include "common/limited_log.h"

#include <algorithm>
#include <cstdint>

namespace gr::sbstack {

//! Warns, once, if a block that takes one bit in each byte is given whole bytes.
class packed_bits_alarm
{
public:
    void inspect(const uint8_t* bytes, size_t count, limited_log& log)
    {
        const uint8_t* end = bytes + std::min(count, d_left);
        d_left -= end - bytes;
        const uint8_t* packed = std::find_if(bytes, end, [](uint8_t byte) { return byte > 1; });
        if (packed == end)
            return;
        d_left = 0;
        log.warn("the input holds the byte {}, but only the lowest bit of each is sent. Put an "
                 "Unpack K Bits block before this one.",
                 *packed);
    }

private:
    size_t d_left = 1 << 16; // such a mistake shows at the start
};

} // namespace gr::sbstack

#endif
