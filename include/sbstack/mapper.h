/* SPDX-License-Identifier: GPL-3.0-or-later */
/**
 * @file
 * The transmitter's side of a detector: bits to constellation points to antennas.
 */
#ifndef SBSTACK_MAPPER_H
#define SBSTACK_MAPPER_H

#include <sbstack/detector.h>

/** The constellations and the space-time code of a link. */
typedef struct sbstack_mapper sbstack_mapper;

/**
 * Makes a mapper.
 *
 * @param[out] mapper The new mapper, or NULL on failure.
 * @param n_tx Transmit antennas, from 1 to SBSTACK_MAX_STREAMS.
 * @param constellations One for all symbols, or one for each. They are copied.
 * @param n_constellations How many there are.
 * @param options Only the space-time code matters. May be NULL.
 * @param error Gets the cause of a failure. May be NULL.
 */
SBSTACK_API sbstack_status sbstack_mapper_create(sbstack_mapper** mapper, int n_tx,
                                                 const sbstack_constellation* constellations,
                                                 size_t n_constellations,
                                                 const sbstack_options* options,
                                                 sbstack_error* error);

/**
 * Frees a mapper.
 *
 * @param mapper May be NULL.
 */
SBSTACK_API void sbstack_mapper_destroy(sbstack_mapper* mapper);

/**
 * What one vector holds.
 *
 * @param mapper The mapper.
 */
SBSTACK_API sbstack_shape sbstack_mapper_shape(const sbstack_mapper* mapper);

/**
 * Maps bits to what each antenna sends.
 *
 * @param mapper The mapper.
 * @param bits [item][carrier][bit]. Only the lowest bit of each byte counts.
 * @param items Vectors on each carrier.
 * @param carriers Carriers, 1 or more.
 * @param[out] antennas One array for each antenna, [item][slot][carrier].
 */
SBSTACK_API void sbstack_map_bits(const sbstack_mapper* mapper, const uint8_t* bits, size_t items,
                                  size_t carriers, sbstack_complex* const* antennas);

/**
 * Maps labels to what each antenna sends.
 *
 * @param mapper The mapper.
 * @param labels [item][carrier][symbol]. Bits above those of a label are ignored.
 * @param items Vectors on each carrier.
 * @param carriers Carriers, 1 or more.
 * @param[out] antennas One array for each antenna, [item][slot][carrier].
 */
SBSTACK_API void sbstack_map_labels(const sbstack_mapper* mapper, const uint16_t* labels,
                                    size_t items, size_t carriers,
                                    sbstack_complex* const* antennas);

#endif
