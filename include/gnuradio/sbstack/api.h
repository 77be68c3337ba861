/* SPDX-License-Identifier: GPL-3.0-or-later */
/**
 * @file
 * The mark of what the library exports.
 */
#ifndef INCLUDED_SBSTACK_API_H
#define INCLUDED_SBSTACK_API_H

/** Exports a class or function. All else is hidden. */
#define GR_SBSTACK_API __attribute__((visibility("default")))

#endif
