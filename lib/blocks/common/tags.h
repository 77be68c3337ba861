/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Moving tags by hand, for blocks that set TPP_DONT. GNU Radio's own policies copy a tag once for
 * each input, round its offset to the nearest item and leave lengths unscaled. */
#ifndef INCLUDED_SBSTACK_TAGS_H
#define INCLUDED_SBSTACK_TAGS_H

#include "common/pmt_values.h"

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>

#include <algorithm>
#include <limits>
#include <tuple>
#include <vector>

namespace gr::sbstack {

//! It owns its tag, so a block may keep a copy for as long as it likes.
struct input_tag {
    size_t item; //!< counted from the first item of this call to work()
    int port;
    bool copy; //!< a lower port has the same key and value on this item
    tag_t tag;
};

using tag_iterator = std::vector<input_tag>::const_iterator;

//! The tags on a block's inputs, ordered by item and then by port.
class input_tags
{
public:
    //! Reads the next `items` items of the first `ports` inputs. The next call refills the list.
    const std::vector<input_tag>& collect(block& owner, int ports, size_t items);

private:
    void mark_copies(input_tag* first, input_tag* end);

    std::vector<std::vector<tag_t>> d_by_port;
    std::vector<std::tuple<size_t, int, tag_t*>> d_order;
    std::vector<input_tag*> d_by_value;
    std::vector<input_tag> d_tags;
};

//! The first tag that lies past the item, or `last`.
inline tag_iterator tags_after(tag_iterator first, tag_iterator last, size_t item)
{
    return std::find_if(first, last, [&](const input_tag& input) { return input.item > item; });
}

//! The first tag with the key, or null.
inline const tag_t* find_tag(tag_iterator first, tag_iterator last, const pmt::pmt_t& key)
{
    first = std::find_if(first, last, [&](const input_tag& input) { return input.tag.key == key; });
    return first == last ? nullptr : &first->tag;
}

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
    if (tag.key != length_key)
        return tag;
    const size_t longest = std::numeric_limits<long>::max() / step.out - step.in;
    if (const auto length = count_in(tag.value, 0, longest)) {
        const size_t scaled = (item % step.in + *length) / step.in * step.out;
        tag.value =
            pmt::is_integer(tag.value) ? pmt::from_long(long(scaled)) : pmt::from_uint64(scaled);
    }
    return tag;
}

} // namespace gr::sbstack

#endif
