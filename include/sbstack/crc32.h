/* SPDX-License-Identifier: GPL-3.0-or-later */
/**
 * @file
 * The CRC-32 of Ethernet and Wi-Fi. It follows its frame, with its lowest byte first.
 */
#ifndef SBSTACK_CRC32_H
#define SBSTACK_CRC32_H

#include <sbstack/common.h>

enum { SBSTACK_CRC32_BYTES = 4 };

/** The checksum of `size` bytes. */
SBSTACK_API uint32_t sbstack_crc32(const uint8_t* bytes, size_t size);

/** Writes the checksum of the first `size` bytes into the four that follow them. */
SBSTACK_API void sbstack_crc32_append(uint8_t* bytes, size_t size);

/** Whether the last four of `size` bytes are the checksum of the others. */
SBSTACK_API bool sbstack_crc32_holds(const uint8_t* bytes, size_t size);

#endif
