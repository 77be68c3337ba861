/* SPDX-License-Identifier: GPL-3.0-or-later */
/**
 * @file
 * The last block before a radio with several channels.
 */
#ifndef INCLUDED_SBSTACK_PORT_ALIGNER_H
#define INCLUDED_SBSTACK_PORT_ALIGNER_H

#include <gnuradio/block.h>
#include <gnuradio/sbstack/api.h>

namespace gr::sbstack {

/** The options of port_aligner. */
struct port_aligner_options {
    /** Sends zeros whenever no burst is ready, and removes the length tags. */
    bool continuous = false;
    std::string length_key = "packet_len"; ///< on port 0, the tag that gives a burst's samples
};

/**
 * Passes on n_tx complex streams and their tags so that no port ever holds less than port 0.
 *
 * gr-soapy's sink needs that, and streams from separate blocks do not keep to it.
 */
class GR_SBSTACK_API port_aligner : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<port_aligner>; ///< owns the block

    /**
     * @param n_tx Inputs and outputs, from 1 to 16.
     * @param options See port_aligner_options.
     * @throws std::invalid_argument with the name and range of a bad value.
     */
    static sptr make(int n_tx, const port_aligner_options& options = {});
};

} // namespace gr::sbstack

#endif
