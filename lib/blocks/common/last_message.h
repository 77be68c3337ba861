/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Not losing the last messages when a flowgraph runs to its end.
 *
 * A block that finishes says so to its subscribers on their port "system". They read their ports
 * one after the other, and so may see that word before a message that was sent earlier. */
#ifndef INCLUDED_SBSTACK_LAST_MESSAGE_H
#define INCLUDED_SBSTACK_LAST_MESSAGE_H

#include <gnuradio/basic_block.h>
#include <gnuradio/block_registry.h>

#include <chrono>
#include <thread>

namespace gr::sbstack {

//! For a sender, before it finishes. A subscriber that is slow is still reading, and loses nothing.
inline void wait_until_read(basic_block& sender, const pmt::pmt_t& port)
{
    int patience_ms = 100;
    for (auto rest = sender.message_subscribers(port); pmt::is_pair(rest); rest = pmt::cdr(rest)) {
        const basic_block_sptr reader = global_block_registry.block_lookup(pmt::caar(rest));
        while (reader->nmsgs(pmt::cdar(rest)) > 0 && patience_ms-- > 0)
            std::this_thread::sleep_for(std::chrono::milliseconds(1));
    }
}

//! For a subscriber, before it finishes.
template <typename Handler>
void handle_unread(basic_block& reader, const pmt::pmt_t& port, Handler handle)
{
    for (size_t unread = reader.nmsgs(port); unread > 0; unread--)
        if (const pmt::pmt_t message = reader.delete_head_nowait(port))
            handle(message);
}

} // namespace gr::sbstack

#endif
