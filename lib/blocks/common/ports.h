/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_SBSTACK_PORTS_H
#define INCLUDED_SBSTACK_PORTS_H

#include <gnuradio/gr_complex.h>
#include <gnuradio/io_signature.h>

namespace gr::sbstack {

inline io_signature::sptr complex_ports(int count, int vlen)
{
    return io_signature::make(count, count, vlen * sizeof(gr_complex));
}

} // namespace gr::sbstack

#endif
