/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_SBSTACK_STOP_REQUEST_H
#define INCLUDED_SBSTACK_STOP_REQUEST_H

#include <boost/thread/thread.hpp>

namespace gr::sbstack {

//! stop() and lock() interrupt the block's thread, but the scheduler looks only between calls to
//! work(). A call that can be long asks here, and returns early. start() follows before any other.
inline bool stop_requested() { return boost::this_thread::interruption_requested(); }

} // namespace gr::sbstack

#endif
