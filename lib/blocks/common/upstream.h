/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What a sink can learn of the blocks before it. */
#ifndef INCLUDED_SBSTACK_UPSTREAM_H
#define INCLUDED_SBSTACK_UPSTREAM_H

#include <gnuradio/block.h>

#include <chrono>

namespace gr::sbstack {

//! Whether a radio's block is among the sources of this one. The flowgraph must be starting.
bool is_fed_by_radio(const block& sink);

enum class input_state { ready, paused, ended };

/*! Waits until every input has an item or one has ended, but no longer than `patience`.
 *
 * The scheduler never calls a sink without input, and tells its subscribers that it has finished
 * before it calls stop(). A sink that holds results therefore waits here, at the end of its
 * general_work(), and returns only when another call is sure to follow. Its pointers to the input
 * do not outlast the wait. */
input_state wait_for_input(block& sink, std::chrono::milliseconds patience);

} // namespace gr::sbstack

#endif
