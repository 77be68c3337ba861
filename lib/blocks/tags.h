/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Moving tags by hand, for blocks that set TPP_DONT. GNU Radio's own policies copy a tag once for
 * each input, round its offset to the nearest item and leave lengths unscaled. */
#ifndef INCLUDED_SBSTACK_TAGS_H
#define INCLUDED_SBSTACK_TAGS_H

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>

#include <algorithm>
#include <limits>
#include <vector>

namespace gr::sbstack {

struct input_tag {
    size_t item; //!< counted from the first item of this call to work()
    int port;
    bool copy; //!< a lower port has the same key and value on this item
    tag_t tag;
};

//! The tags on a block's inputs, ordered by item and then by port.
class input_tags
{
public:
    //! Reads the next `items` items of the first `ports` inputs.
    const std::vector<input_tag>& collect(block& owner, int ports, size_t items)
    {
        const block_detail_sptr detail = owner.detail();
        d_tags.clear();
        for (int port = 0; port < ports; port++) {
            const uint64_t start = detail->nitems_read(port);
            detail->get_tags_in_range(d_port_tags, port, start, start + items, owner.unique_id());
            const size_t earlier = d_tags.size();
            for (tag_t& tag : d_port_tags)
                d_tags.push_back({ size_t(tag.offset - start), port, false, std::move(tag) });
            std::inplace_merge(d_tags.begin(), d_tags.begin() + earlier, d_tags.end(),
                               [](const auto& a, const auto& b) { return a.item < b.item; });
        }
        mark_copies();
        return d_tags;
    }

private:
    void mark_copies()
    {
        auto first = d_tags.begin(); // of those on the same item
        for (auto tag = first; tag != d_tags.end(); ++tag) {
            if (tag->item != first->item)
                first = tag;
            tag->copy = std::any_of(first, tag, [&](const input_tag& other) {
                return other.port != tag->port && other.tag.key == tag->tag.key &&
                       pmt::equal(other.tag.value, tag->tag.value);
            });
        }
    }

    std::vector<input_tag> d_tags;
    std::vector<tag_t> d_port_tags;
};

//! A rate change: each step turns `in` input items into `out` output items.
struct step_size {
    size_t in, out;
};

//! The tag on the first output item of its step. Step 0 starts at `item` 0 and at `first_output`.
//! A length becomes that of the steps between its two ends, so that packets still tile the stream.
inline tag_t moved_tag(tag_t tag, size_t item, uint64_t first_output, step_size step,
                       const pmt::pmt_t& length_key)
{
    tag.offset = first_output + item / step.in * step.out;
    if (tag.key == length_key && (pmt::is_integer(tag.value) || pmt::is_uint64(tag.value))) {
        const bool is_long = pmt::is_integer(tag.value);
        const uint64_t length = is_long ? pmt::to_long(tag.value) : pmt::to_uint64(tag.value);
        if (length < std::numeric_limits<long>::max() / step.out - step.in) {
            const uint64_t scaled = (item % step.in + length) / step.in * step.out;
            tag.value = is_long ? pmt::from_long(scaled) : pmt::from_uint64(scaled);
        }
    }
    return tag;
}

} // namespace gr::sbstack

#endif
