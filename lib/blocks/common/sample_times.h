/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_SBSTACK_SAMPLE_TIMES_H
#define INCLUDED_SBSTACK_SAMPLE_TIMES_H

#include "common/rx_time.h"

#include <deque>

namespace gr::sbstack {

//! The time of a recent sample on port 0, from the rx_time tag before it.
class sample_times
{
public:
    //! Call it in start(), as a restart breaks the streams.
    void reset() { d_stamps.clear(); }

    //! Reads the tags of a range of this call's input.
    void scan(block& owner, size_t first, size_t end)
    {
        const block_detail_sptr detail = owner.detail();
        const uint64_t start = detail->nitems_read(0);
        detail->get_tags_in_range(d_tags, 0, start + first, start + end, owner.unique_id());
        std::stable_sort(d_tags.begin(), d_tags.end(), tag_t::offset_compare);
        for (const tag_t& tag : d_tags)
            if (tag.key == d_rate_key && stream_clock::is_real(tag.value))
                d_tagged_rate = pmt::to_double(tag.value);
            else if (tag.key == d_time_key)
                take(stream_clock::to_stamp(tag.offset, tag.value));
    }

    //! Says that at() will not be asked for an earlier sample.
    void forget_before(double sample)
    {
        while (d_stamps.size() > 1 && double(d_stamps[1].item) < sample)
            d_stamps.pop_front();
    }

    //! A tuple as in rx_time, or null. A samp_rate of 1 stands for that of the rx_rate tag.
    pmt::pmt_t at(double sample, double samp_rate) const
    {
        const auto after = std::partition_point(d_stamps.begin(), d_stamps.end(), [&](auto& s) {
            return double(s.item) <= sample + 1;
        });
        if (after == d_stamps.begin())
            return nullptr;
        const stream_clock::stamp& stamp = after[-1];
        const double rate = samp_rate == 1 && d_tagged_rate > 0 ? d_tagged_rate : samp_rate;
        return time_tuple(stamp.whole, stamp.fraction + (sample - double(stamp.item)) / rate);
    }

private:
    //! File Meta Sink copies the old time to a segment that another tag starts.
    void take(const std::optional<stream_clock::stamp>& stamp)
    {
        if (stamp && (d_stamps.empty() || d_stamps.back().whole != stamp->whole ||
                      d_stamps.back().fraction != stamp->fraction))
            d_stamps.push_back(*stamp);
    }

    const pmt::pmt_t d_time_key = pmt::mp("rx_time"), d_rate_key = pmt::mp("rx_rate");
    std::vector<tag_t> d_tags;
    std::deque<stream_clock::stamp> d_stamps;
    double d_tagged_rate = 0;
};

} // namespace gr::sbstack

#endif
