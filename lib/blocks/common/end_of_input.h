/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_SBSTACK_END_OF_INPUT_H
#define INCLUDED_SBSTACK_END_OF_INPUT_H

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>

namespace gr::sbstack {

//! Whether an input is empty and its source has finished. A block that still holds items then asks
//! for no input in forecast(), or the scheduler would stop it without another call to work().
inline bool input_has_ended(const block& owner)
{
    const block_detail_sptr detail = owner.detail();
    for (int port = 0; port < detail->ninputs(); port++) {
        const buffer_reader_sptr reader = detail->input(port);
        const gr::thread::scoped_lock lock(*reader->mutex());
        if (reader->done() && reader->items_available() == 0)
            return true;
    }
    return false;
}

} // namespace gr::sbstack

#endif
