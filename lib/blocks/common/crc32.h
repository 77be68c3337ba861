/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_SBSTACK_CRC32_H
#define INCLUDED_SBSTACK_CRC32_H

#include <gnuradio/digital/crc.h>

namespace gr::sbstack {

//! That of Ethernet and Wi-Fi. It is sent with its lowest byte first.
inline digital::crc make_crc32() { return { 32, 0x04C11DB7, 0xFFFFFFFF, 0xFFFFFFFF, true, true }; }

} // namespace gr::sbstack

#endif
