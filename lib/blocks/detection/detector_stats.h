/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_SBSTACK_DETECTOR_STATS_H
#define INCLUDED_SBSTACK_DETECTOR_STATS_H

#include "common/checks.h"

#include <gnuradio/basic_block.h>
#include <gnuradio/sbstack/options.h>
#include <sbstack/detector.h>

#include <chrono>
#include <mutex>

namespace gr::sbstack {

//! A block's counters. They outlive the core's detectors, which every setter replaces.
class detector_stats
{
public:
    using seconds = std::chrono::duration<double>;

    //! `interval` is the time between messages, or 0 for none.
    explicit detector_stats(double interval) : d_interval(interval)
    {
        if (!(interval >= 0))
            refuse("stats_interval is {}; it must be 0 or more seconds", interval);
    }

    void add(const sbstack_stats& more)
    {
        const std::lock_guard lock(d_mutex);
        for (const auto& [name, field] : fields)
            d_total.*field += more.*field;
        d_recent.vectors += more.vectors;
        d_recent.nodes += more.nodes;
    }

    counters totals(uint64_t rejected_tags) const
    {
        const std::lock_guard lock(d_mutex);
        counters result{ { "rejected_tags", rejected_tags - d_rejected_before } };
        for (const auto& [name, field] : fields)
            result[name] = d_total.*field;
        return result;
    }

    void reset(uint64_t rejected_tags)
    {
        const std::lock_guard lock(d_mutex);
        d_total = {};
        d_rejected_before = rejected_tags;
    }

    // The rest is for the block's own thread.
    void begin_interval() { d_recent = { std::chrono::steady_clock::now(), {}, 0, 0 }; }

    //! Counts the time of a call to work(), and sends a message on the port "stats" if one is due.
    void end_call(basic_block& owner, seconds busy, uint64_t rejected_tags)
    {
        d_recent.busy += busy;
        if (d_interval.count() > 0 && interval() >= d_interval)
            owner.message_port_pub(pmt::mp("stats"), report(rejected_tags));
    }

private:
    seconds interval() const { return std::chrono::steady_clock::now() - d_recent.start; }

    //! The totals, and the rates over the interval that this ends.
    pmt::pmt_t report(uint64_t rejected_tags)
    {
        pmt::pmt_t message = pmt::make_dict();
        const auto add = [&](const std::string& name, const pmt::pmt_t& value) {
            message = pmt::dict_add(message, pmt::intern(name), value);
        };
        for (const auto& [name, count] : totals(rejected_tags))
            add(name, pmt::from_uint64(count));
        const double vectors = double(d_recent.vectors);
        add("load", pmt::from_double(std::min(1.0, d_recent.busy / interval())));
        add("vectors_per_second", pmt::from_double(vectors / interval().count()));
        add("nodes_per_vector", pmt::from_double(double(d_recent.nodes) / std::max(1.0, vectors)));
        begin_interval();
        return message;
    }

    static constexpr std::pair<const char*, uint64_t sbstack_stats::*> fields[] = {
        { "vectors", &sbstack_stats::vectors },
        { "nodes", &sbstack_stats::nodes },
        { "truncated", &sbstack_stats::truncated },
        { "erased", &sbstack_stats::erased },
        { "multiplications", &sbstack_stats::multiplications },
        { "factorisations", &sbstack_stats::factorisations },
    };

    const seconds d_interval;
    mutable std::mutex d_mutex;
    sbstack_stats d_total{};
    uint64_t d_rejected_before = 0;
    struct {
        std::chrono::steady_clock::time_point start;
        seconds busy;
        uint64_t vectors, nodes;
    } d_recent{};
};

} // namespace gr::sbstack

#endif
