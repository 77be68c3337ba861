/* SPDX-License-Identifier: GPL-3.0-or-later */
/**
 * @file
 * The MIMO mapper.
 */
#ifndef INCLUDED_SBSTACK_MAPPER_H
#define INCLUDED_SBSTACK_MAPPER_H

#include <gnuradio/block.h>
#include <gnuradio/sbstack/constellation.h>
#include <gnuradio/sbstack/options.h>

namespace gr::sbstack {

/** The options of mapper. */
struct mapper_options {
    int vlen = 1; ///< carriers in each item
    /** Or "labels": bytes up to 256 points and 16 bits above, or "labels16". */
    std::string input = "bits";
    space_time_code code;    ///< none by default
    bool symbol_map = false; ///< follow the constellation's symbol map, as the modulator does
    std::string length_key = "packet_len"; ///< the tag that gives a frame's length
};

/** Unpacked bits, ordered [time][carrier][stream][bit], to n_tx complex outputs. */
class GR_SBSTACK_API mapper : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<mapper>; ///< owns the block

    /**
     * @param n_tx Transmit antennas, from 1 to 16.
     * @param constellation One for all streams, or one for each.
     * @param options See mapper_options.
     * @throws std::invalid_argument with the name and range of a bad value.
     */
    static sptr make(int n_tx, const constellation_list& constellation,
                     const mapper_options& options = {});
};

} // namespace gr::sbstack

#endif
