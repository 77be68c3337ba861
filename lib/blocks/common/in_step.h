/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_SBSTACK_IN_STEP_H
#define INCLUDED_SBSTACK_IN_STEP_H

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>

namespace gr::sbstack {

/*! Ends the general_work() of a block that may feed a radio:  return produce_in_step(*this, items).
 *
 * gr-soapy's sink takes port 0's count of items for every port, so no port may ever hold fewer. The
 * scheduler would publish port 0 first; this publishes it last. Add all tags before the call. */
inline int produce_in_step(block& owner, int items)
{
    for (int port = owner.detail()->noutputs(); port-- > 0;)
        owner.produce(port, items);
    return block::WORK_CALLED_PRODUCE;
}

} // namespace gr::sbstack

#endif
