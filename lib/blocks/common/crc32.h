/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_SBSTACK_CRC32_H
#define INCLUDED_SBSTACK_CRC32_H

#include <boost/crc.hpp>

#include <cstddef>
#include <cstdint>

namespace gr::sbstack {

//! That of Ethernet and Wi-Fi. It is sent with its lowest byte first.
inline uint32_t crc32(const uint8_t* bytes, size_t size)
{
    boost::crc_32_type crc;
    crc.process_bytes(bytes, size);
    return crc.checksum();
}

} // namespace gr::sbstack

#endif
