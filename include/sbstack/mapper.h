/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The transmitter's side of a detector: bits to constellation points to antennas. */
#ifndef SBSTACK_MAPPER_H
#define SBSTACK_MAPPER_H

#include <sbstack/detector.h>

typedef struct sbstack_mapper sbstack_mapper;

/* Takes one constellation for all symbols, or one for each. Of the options, which may be NULL,
 * only the code matters. */
SBSTACK_API sbstack_status sbstack_mapper_create(sbstack_mapper** mapper, int n_tx,
                                                 const sbstack_constellation* constellations,
                                                 size_t n_constellations,
                                                 const sbstack_options* options,
                                                 sbstack_error* error);
SBSTACK_API void sbstack_mapper_destroy(sbstack_mapper* mapper);
SBSTACK_API sbstack_shape sbstack_mapper_shape(const sbstack_mapper* mapper);

/* Maps [item][carrier][bit] or [item][carrier][symbol] to antennas [tx], each
 * [item][slot][carrier]. Bits above those of a bit or a label are ignored. */
SBSTACK_API void sbstack_map_bits(const sbstack_mapper* mapper, const uint8_t* bits, size_t items,
                                  size_t carriers, sbstack_complex* const* antennas);
SBSTACK_API void sbstack_map_labels(const sbstack_mapper* mapper, const uint16_t* labels,
                                    size_t items, size_t carriers,
                                    sbstack_complex* const* antennas);

#endif
