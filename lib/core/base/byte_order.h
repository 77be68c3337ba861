/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef SBS_BASE_BYTE_ORDER_H
#define SBS_BASE_BYTE_ORDER_H

enum { SBS_BIG_ENDIAN = __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ };

#endif
