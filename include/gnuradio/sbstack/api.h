/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_SBSTACK_API_H
#define INCLUDED_SBSTACK_API_H

#define GR_SBSTACK_API __attribute__((visibility("default")))

#endif
