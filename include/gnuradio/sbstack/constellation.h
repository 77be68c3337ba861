/* SPDX-License-Identifier: GPL-3.0-or-later */
/**
 * @file
 * Constellations for the mapper and the detectors.
 */
#ifndef INCLUDED_SBSTACK_CONSTELLATION_H
#define INCLUDED_SBSTACK_CONSTELLATION_H

#include <gnuradio/digital/constellation.h>
#include <gnuradio/sbstack/api.h>

#include <vector>

namespace gr::sbstack {

/** One constellation for all streams, or one for each. */
using constellation_list = std::vector<digital::constellation_sptr>;

/**
 * Gray QAM with unit mean energy, I bits then Q bits.
 *
 * @param order A power of two from 2 to 4096. With an odd number of bits the grid is a rectangle.
 * @throws std::invalid_argument with the name and range of a bad value.
 */
GR_SBSTACK_API digital::constellation_sptr qam(int order);

} // namespace gr::sbstack

#endif
