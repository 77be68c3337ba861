/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "common/buffer_sizes.h"

#include <atomic>

namespace gr::sbstack {

struct buffer_sizes::state {
    explicit state(block& sized) : owner(sized) {}

    struct output {
        long limit = -1;     // the user's
        long allocated = 0;  // GNU Radio writes the buffer's size over the limit
        long requested = -1; // the minimum that apply() set
    };

    //! Returns whether the user has limited an output.
    bool read_limits()
    {
        bool limited = false;
        outputs.resize(owner.output_signature()->max_streams());
        for (int port = 0; port < int(outputs.size()); port++) {
            output& out = outputs[port];
            owner.expand_minmax_buffer(port);
            if (owner.max_output_buffer(port) != out.allocated)
                out.limit = owner.max_output_buffer(port);
            // The scheduler fills half a buffer at a time, and gives up if that is too little.
            const long least = 2L * owner.output_multiple();
            owner.set_max_output_buffer(port, out.limit > 0 ? std::max(out.limit, least) : -1);
            limited |= out.limit > 0;
        }
        return limited;
    }

    void apply(step_size call)
    {
        for (int port = 0; port < int(outputs.size()); port++) {
            const long minimum = owner.min_output_buffer(port);
            if (minimum <= 0 || minimum == outputs[port].requested) {
                outputs[port].requested = call.out ? long(2 * call.out) : -1;
                owner.set_min_output_buffer(port, outputs[port].requested);
            }
        }
        // The only way to ask for input buffers: each gets 2 * output multiple / rate items.
        owner.set_relative_rate(uint64_t(owner.output_multiple()),
                                uint64_t(std::max(call.in, least_input)));
    }

    block& owner;
    std::vector<output> outputs;
    step_size fast{};
    size_t least_input = 1;
    uint64_t interpolation = 1, decimation = 1; // the true rate
    bool limited = false;
    std::atomic<bool> starting = false; // from request() to started()
};

buffer_sizes::buffer_sizes(block& owner) : d_state(std::make_shared<state>(owner)) {}

bool buffer_sizes::request(step_size fast, size_t least_input)
{
    // One thread checks all the blocks of a flowgraph, and then waits until they have started.
    thread_local std::vector<std::weak_ptr<state>> checked;
    std::vector<std::shared_ptr<state>> flowgraph{ d_state };
    for (const auto& entry : checked)
        if (auto other = entry.lock(); other && other != d_state && other->starting)
            flowgraph.push_back(std::move(other));
    checked.assign(flowgraph.begin(), flowgraph.end());

    if (!d_state->starting.exchange(true)) {
        d_state->interpolation = d_state->owner.relative_rate_i();
        d_state->decimation = d_state->owner.relative_rate_d();
    }
    d_state->fast = fast;
    d_state->least_input = least_input;
    d_state->limited = d_state->read_limits();

    const bool limited = std::any_of(flowgraph.begin(), flowgraph.end(),
                                     [](const auto& one) { return one->limited; });
    for (const auto& one : flowgraph)
        one->apply(limited ? step_size{} : one->fast);
    return true;
}

bool buffer_sizes::started()
{
    if (!d_state->starting)
        return true;
    d_state->owner.set_relative_rate(d_state->interpolation, d_state->decimation);
    for (size_t port = 0; port < d_state->outputs.size(); port++)
        d_state->outputs[port].allocated = d_state->owner.max_output_buffer(port);
    d_state->starting = false;
    return true;
}

} // namespace gr::sbstack
