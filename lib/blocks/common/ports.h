/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_SBSTACK_ESTIMATION_PORTS_H
#define INCLUDED_SBSTACK_ESTIMATION_PORTS_H

#include <gnuradio/io_signature.h>
#include <pmt/pmt.h>

#include <optional>

namespace gr::sbstack {

inline io_signature::sptr complex_ports(int count, int vlen)
{
    return io_signature::make(count, count, vlen * sizeof(gr_complex));
}

//! The value, if it is a whole number in the range.
inline std::optional<size_t> count_in(const pmt::pmt_t& value, size_t least, size_t most)
{
    const bool whole =
        pmt::is_uint64(value) || (pmt::is_integer(value) && pmt::to_long(value) >= 0);
    const size_t count = whole ? pmt::to_uint64(value) : 0;
    return whole && count >= least && count <= most ? std::optional(count) : std::nullopt;
}

} // namespace gr::sbstack

#endif
