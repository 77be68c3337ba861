/* SPDX-License-Identifier: GPL-3.0-or-later */
/* When an rx_time tag means that samples were lost.
 *
 * A radio writes the tag after an overflow, but also after a retune, and File Meta Source repeats
 * it at every segment. Only a time that has jumped means a loss. A false alarm costs a good packet
 * and a missed one costs nothing more, so doubt counts as no loss. */
#ifndef INCLUDED_SBSTACK_RX_TIME_H
#define INCLUDED_SBSTACK_RX_TIME_H

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>

#include <algorithm>
#include <cmath>
#include <optional>
#include <set>
#include <utility>

namespace gr::sbstack {

//! The sum as rx_time and tx_time hold it: whole seconds and a fraction. Null if it is no time.
inline pmt::pmt_t time_tuple(double whole, double seconds)
{
    whole += std::floor(seconds);
    if (!(whole >= 0 && whole < 1e19))
        return nullptr;
    return pmt::make_tuple(pmt::from_uint64(uint64_t(whole)),
                           pmt::from_double(seconds - std::floor(seconds)));
}

//! Compares each rx_time tag of one stream with the one before.
class stream_clock
{
public:
    struct stamp {
        uint64_t item;
        double whole, fraction; // of seconds
    };

    static bool is_real(const pmt::pmt_t& value)
    {
        return pmt::is_real(value) || pmt::is_integer(value);
    }

    static std::optional<stamp> to_stamp(uint64_t item, const pmt::pmt_t& value)
    {
        if (!pmt::is_tuple(value) || pmt::length(value) != 2)
            return std::nullopt;
        const pmt::pmt_t whole = pmt::tuple_ref(value, 0), fraction = pmt::tuple_ref(value, 1);
        if (!(pmt::is_uint64(whole) || is_real(whole)) || !is_real(fraction))
            return std::nullopt;
        return stamp{ item,
                      pmt::is_uint64(whole) ? double(pmt::to_uint64(whole)) : pmt::to_double(whole),
                      pmt::to_double(fraction) };
    }

    //! Takes the value of an rx_rate tag.
    void set_tagged_rate(const pmt::pmt_t& value)
    {
        if (is_real(value))
            d_tagged_rate = pmt::to_double(value);
    }

    //! Takes an rx_time tag. One that holds no time can only be a mark for a loss.
    bool has_jumped(uint64_t item, const pmt::pmt_t& value, double samp_rate)
    {
        const std::optional<stamp> before = std::exchange(d_stamp, to_stamp(item, value));
        if (!d_stamp || !before)
            return !d_stamp;
        const interval now{ double(item - before->item),
                            d_stamp->whole - before->whole + d_stamp->fraction - before->fraction };
        // File Meta Sink copies the old time to a segment that another tag starts.
        if (now.seconds == 0 || now.samples == 0)
            return false;

        // The tagged rate is wrong behind a resampler, and samp_rate may be that of no recording.
        const bool steady = now.fits(d_tagged_rate) || now.fits(samp_rate) || now.fits(d_steady) ||
                            now.fits(d_previous) || is_other_rate(now, samp_rate);
        d_previous = now;
        d_steady = steady ? now : d_steady;
        return !steady;
    }

private:
    struct interval {
        double samples = 0, seconds = 0;

        double rate() const { return samples / seconds; }

        //! A resampler rounds each tag's place, which changes an interval by less than a sample.
        bool fits(double rate, double slack = 0) const
        {
            return rate > 0 && std::abs(seconds * rate - samples) < 0.99 + slack;
        }
        bool fits(const interval& other) const
        {
            return other.seconds > 0 && fits(other.rate(), samples / other.samples);
        }
    };

    //! Until an interval has been steady, a rate that nobody named looks like a jump. But a loss
    //! only lowers the rate, and seldom to a radio's: whole kilohertz over a small divisor.
    bool is_other_rate(const interval& now, double samp_rate) const
    {
        if (d_steady.samples > 0 || !(now.seconds > 0))
            return false;
        if (d_tagged_rate > 0)
            return now.rate() > d_tagged_rate;
        for (int divisor = 1; divisor <= 8; divisor++)
            if (std::abs(std::remainder(now.rate() * divisor, 1e3)) < 1e-9 * now.rate())
                return true;
        return now.rate() > samp_rate;
    }

    std::optional<stamp> d_stamp;
    interval d_previous, d_steady;
    double d_tagged_rate = 0;
};

//! The items of a block's input that follow lost samples, on any port.
class sample_losses
{
public:
    //! Call it in start(), as a restart breaks the streams.
    void reset() { *this = {}; }

    //! Reads the tags of the next `items` items. Those of an earlier call are not read again.
    void scan(block& owner, size_t items, double samp_rate)
    {
        const block_detail_sptr detail = owner.detail();
        d_clocks.resize(detail->ninputs());
        d_start = detail->nitems_read(0);
        d_losses.erase(d_losses.begin(), d_losses.lower_bound(d_start));
        const uint64_t first = std::max(d_start, d_scanned);
        d_scanned = std::max(first, d_start + items);
        for (size_t port = 0; port < d_clocks.size() && first < d_scanned; port++) {
            detail->get_tags_in_range(d_tags, port, first, d_scanned, owner.unique_id());
            read_tags(d_clocks[port], samp_rate);
        }
    }

    //! The first such item from `first` on, or `end`. All three count from the scan's first item.
    size_t next(size_t first, size_t end) const
    {
        const auto loss = d_losses.lower_bound(d_start + first);
        return loss == d_losses.end() ? end : std::min<uint64_t>(end, *loss - d_start);
    }

private:
    void read_tags(stream_clock& clock, double samp_rate)
    {
        // A new rate holds from its item on, so a time on that item goes first.
        const auto order = [this](const tag_t& tag) {
            return std::pair(tag.offset, tag.key == d_rate_key);
        };
        std::stable_sort(d_tags.begin(), d_tags.end(),
                         [&](const tag_t& a, const tag_t& b) { return order(a) < order(b); });
        for (const tag_t& tag : d_tags)
            if (tag.key == d_rate_key)
                clock.set_tagged_rate(tag.value);
            else if (tag.key == d_time_key && clock.has_jumped(tag.offset, tag.value, samp_rate))
                d_losses.insert(tag.offset);
    }

    pmt::pmt_t d_time_key = pmt::mp("rx_time"), d_rate_key = pmt::mp("rx_rate");
    std::vector<stream_clock> d_clocks;
    std::vector<tag_t> d_tags;
    std::set<uint64_t> d_losses;
    uint64_t d_start = 0, d_scanned = 0;
};

} // namespace gr::sbstack

#endif
