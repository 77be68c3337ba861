/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "common/upstream.h"

#include "common/end_of_input.h"

#include <gnuradio/buffer.h>

#include <boost/thread/thread.hpp>

#include <set>
#include <typeinfo>

namespace gr::sbstack {
namespace {

//! gr-soapy calls its block just "source", so the C++ type counts too.
bool is_radio(const block& source)
{
    const std::string names = source.name() + " " + typeid(source).name();
    for (const char* driver : { "usrp", "uhd", "soapy", "iio", "limesdr", "bladerf", "hackrf" })
        if (names.find(driver) != std::string::npos)
            return true;
    return false;
}

input_state state_of(const block& sink)
{
    const block_detail_sptr detail = sink.detail();
    bool ready = true;
    for (int port = 0; port < detail->ninputs(); port++) {
        const buffer_reader_sptr reader = detail->input(port);
        const gr::thread::scoped_lock lock(*reader->mutex());
        ready &= reader->items_available() > 0;
    }
    return ready ? input_state::ready
                 : (input_has_ended(sink) ? input_state::ended : input_state::paused);
}

} // namespace

bool is_fed_by_radio(const block& sink)
{
    std::set<const block*> seen;
    for (std::vector<const block*> open{ &sink }; !open.empty();) {
        const block& next = *open.back();
        open.pop_back();
        const block_detail_sptr detail = next.detail();
        if (!detail || !seen.insert(&next).second)
            continue;
        if (detail->source_p() && is_radio(next))
            return true;
        for (int port = 0; port < detail->ninputs(); port++)
            open.push_back(detail->input(port)->buffer()->link().get());
    }
    return false;
}

input_state wait_for_input(block& sink, std::chrono::milliseconds patience)
{
    const block_detail_sptr detail = sink.detail();
    tpb_detail& signals = detail->d_tpb;
    signals.clear_changed();
    if (const input_state state = state_of(sink); state != input_state::paused)
        return state;

    // As the scheduler would after work(). A writer whose call gave no output sleeps until no
    // reader points into its buffer, and one with a full buffer until it is told of the room.
    for (int port = 0; port < detail->ninputs(); port++)
        detail->input(port)->buffer()->decrement_active();
    signals.notify_upstream(detail.get());
    {
        const boost::this_thread::disable_interruption no_exception;
        gr::thread::scoped_lock lock(signals.mutex);
        if (!signals.input_changed)
            signals.input_cond.timed_wait(lock, boost::posix_time::milliseconds(patience.count()));
    }
    for (int port = 0; port < detail->ninputs(); port++)
        detail->input(port)->buffer()->increment_active();
    return state_of(sink);
}

} // namespace gr::sbstack
