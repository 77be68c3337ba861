/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_SBSTACK_LINK_FORMAT_H
#define INCLUDED_SBSTACK_LINK_FORMAT_H

#include <gnuradio/sbstack/constellation.h>
#include <sbstack/detector.h>

namespace gr::sbstack {

//! What is being sent: the constructor's arguments, or what a format tag puts in their place.
struct link_format {
    int n_tx;
    std::vector<std::vector<gr_complex>> constellations; //!< points by label
    sbstack_shape shape;                                 //!< zeros until the core has accepted it

    bool operator==(const link_format& other) const
    {
        return n_tx == other.n_tx && constellations == other.constellations;
    }

    //! Views of the points, for the core.
    std::vector<sbstack_constellation> views() const;
    bool labels_fit_a_byte() const;
};

link_format make_format(int n_tx, const constellation_list& constellations, bool symbol_map);

//! Reads a format tag. What it leaves out is as in `base`. Throws std::invalid_argument.
link_format parse_format(const pmt::pmt_t& value, const link_format& base, bool symbol_map);

} // namespace gr::sbstack

#endif
