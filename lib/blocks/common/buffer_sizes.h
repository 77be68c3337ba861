/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_SBSTACK_BUFFER_SIZES_H
#define INCLUDED_SBSTACK_BUFFER_SIZES_H

#include "common/tags.h"

#include <memory>

namespace gr::sbstack {

/*! Sizes the stream buffers around a block.
 *
 * A default buffer holds microseconds of a fast block's work, less than it takes to wake a thread,
 * so such a block asks for larger ones. GNU Radio lets a reader's request overrule its writer's
 * Maxoutbuf, and does not show the reader that limit. So a limit on any block that has one of these
 * withdraws the requests of all of them in that flowgraph.
 *
 *     bool check_topology(int, int) override { return d_buffers.request({ 65536, 32768 }); }
 *     bool start() override { return d_buffers.started(); }
 */
class buffer_sizes
{
public:
    explicit buffer_sizes(block& owner);

    //! For check_topology(), which runs after the user's limits are set and before any buffer is
    //! made. `fast` is the items of a call to work() at full speed, or zeros for the default. Each
    //! input has room for `least_input` items under any limit. Returns true.
    bool request(step_size fast = {}, size_t least_input = 1);

    //! For start(). Returns true.
    bool started();

private:
    struct state;
    const std::shared_ptr<state> d_state;
};

} // namespace gr::sbstack

#endif
