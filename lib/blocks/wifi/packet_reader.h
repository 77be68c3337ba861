/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_SBSTACK_WIFI_PACKET_READER_H
#define INCLUDED_SBSTACK_WIFI_PACKET_READER_H

#include "wifi/packet.h"

#include <gnuradio/block_detail.h>

namespace gr::sbstack::wifi {

//! Gathers the first items of each packet, with its tag.
template <typename Item>
class packet_reader
{
public:
    pmt::pmt_t meta;
    packet info{};
    std::vector<Item> items;

    //! wanted(info) says how many items to gather, and done() is called once they are there.
    //! Returns the number of packets that the next one cut short.
    template <typename Wanted, typename Done>
    int read(block& owner, const void* input, size_t size, Wanted wanted, Done done)
    {
        const auto in = static_cast<const Item*>(input);
        size_t position = 0;
        int cut_short = 0;
        const auto gather_until = [&](size_t end) {
            const size_t count = std::min(end - position, d_missing);
            items.insert(items.end(), in + position, in + position + count);
            d_missing -= count;
            position = end;
            if (count && !d_missing)
                done();
        };
        const uint64_t start = owner.nitems_read(0);
        owner.detail()->get_tags_in_range(d_tags, 0, start, start + size, keys().packet,
                                          owner.unique_id());
        for (const tag_t& tag : d_tags) {
            gather_until(tag.offset - start);
            cut_short += d_missing > 0;
            const auto next = packet::from_tag(tag.value);
            meta = tag.value;
            info = next.value_or(packet{});
            d_missing = next ? wanted(info) : 0;
            items.clear();
        }
        gather_until(size);
        return cut_short;
    }

private:
    std::vector<tag_t> d_tags;
    size_t d_missing = 0;
};

} // namespace gr::sbstack::wifi

#endif
