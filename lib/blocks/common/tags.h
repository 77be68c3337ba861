/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Moving tags by hand, for blocks that set TPP_DONT. GNU Radio's own policies copy a tag once for
 * each input, round its offset to the nearest item and leave lengths unscaled. */
#ifndef INCLUDED_SBSTACK_TAGS_H
#define INCLUDED_SBSTACK_TAGS_H

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>

#include <algorithm>
#include <limits>
#include <tuple>
#include <vector>

namespace gr::sbstack {

struct input_tag {
    size_t item; //!< counted from the first item of this call to work()
    int port;
    bool copy;        //!< a lower port has the same key and value on this item
    const tag_t& tag; //!< valid until the next collect()
};

//! The tags on a block's inputs, ordered by item and then by port.
class input_tags
{
public:
    //! Reads the next `items` items of the first `ports` inputs.
    const std::vector<input_tag>& collect(block& owner, int ports, size_t items)
    {
        const block_detail_sptr detail = owner.detail();
        d_by_port.resize(ports);
        d_order.clear();
        for (int port = 0; port < ports; port++) {
            const uint64_t start = detail->nitems_read(port);
            detail->get_tags_in_range(d_by_port[port], port, start, start + items,
                                      owner.unique_id());
            for (const tag_t& tag : d_by_port[port])
                d_order.emplace_back(tag.offset - start, port, &tag);
        }
        std::sort(d_order.begin(), d_order.end());

        d_tags.clear();
        for (const auto& [item, port, tag] : d_order)
            d_tags.push_back({ item, port, is_copy(item, port, *tag), *tag });
        return d_tags;
    }

private:
    // pmt::equal() compares the bytes of uniform vectors whatever their types, past the end of the
    // narrower one.
    static bool equal(const pmt::pmt_t& a, const pmt::pmt_t& b)
    {
        const auto width = [](const pmt::pmt_t& value) {
            return pmt::is_uniform_vector(value) ? pmt::uniform_vector_itemsize(value) : 0;
        };
        return a == b || (width(a) == width(b) && pmt::equal(a, b));
    }

    bool is_copy(size_t item, int port, const tag_t& tag) const
    {
        for (auto other = d_tags.rbegin(); other != d_tags.rend() && other->item == item; ++other)
            if (other->port != port && other->tag.key == tag.key &&
                equal(other->tag.value, tag.value))
                return true;
        return false;
    }

    std::vector<std::vector<tag_t>> d_by_port;
    std::vector<std::tuple<size_t, int, const tag_t*>> d_order;
    std::vector<input_tag> d_tags;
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
