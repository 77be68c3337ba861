/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_SBSTACK_MAPPER_H
#define INCLUDED_SBSTACK_MAPPER_H

#include <gnuradio/block.h>
#include <gnuradio/sbstack/constellation.h>
#include <gnuradio/sbstack/options.h>

namespace gr::sbstack {

struct mapper_options {
    int vlen = 1;
    //! Or "labels": bytes up to 256 points and 16 bits above, or "labels16".
    std::string input = "bits";
    space_time_code code;
    bool symbol_map = false; //!< follow the constellation's symbol map, as the modulator does
    std::string length_key = "packet_len";
};

//! Unpacked bits, ordered [time][carrier][stream][bit], to n_tx complex outputs.
class GR_SBSTACK_API mapper : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<mapper>;

    static sptr make(int n_tx, const constellation_list& constellation,
                     const mapper_options& options = {});
};

} // namespace gr::sbstack

#endif
