/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "common/tags.h"

#include <numeric>
#include <utility>

namespace gr::sbstack {

const std::vector<input_tag>& input_tags::collect(block& owner, int ports, size_t items)
{
    const block_detail_sptr detail = owner.detail();
    d_by_port.resize(ports);
    d_order.clear();
    for (int port = 0; port < ports; port++) {
        const uint64_t start = detail->nitems_read(port);
        detail->get_tags_in_range(d_by_port[port], port, start, start + items, owner.unique_id());
        for (tag_t& tag : d_by_port[port])
            d_order.emplace_back(tag.offset - start, port, &tag);
    }
    if (ports > 1)
        std::sort(d_order.begin(), d_order.end());

    d_tags.resize(d_order.size());
    input_tag* input = d_tags.data();
    input_tag* first_on_item = input;
    for (const auto& [item, port, tag] : d_order) {
        input->item = item;
        input->port = port;
        input->copy = false;
        // tag_t cannot move, and a copy would cost three atomic counts.
        input->tag.offset = tag->offset;
        input->tag.key.swap(tag->key);
        input->tag.value.swap(tag->value);
        input->tag.srcid.swap(tag->srcid);
        if (item != first_on_item->item)
            mark_copies(std::exchange(first_on_item, input), input);
        input++;
    }
    mark_copies(first_on_item, input);
    return d_tags;
}

//! Takes the tags of one item. Sorting brings equal ones together, the lowest port first.
void input_tags::mark_copies(input_tag* first, input_tag* end)
{
    if (first == end || first->port == end[-1].port)
        return;
    const auto order = [](const input_tag* a, const input_tag* b) {
        const int by_key = a->tag.key == b->tag.key ? 0 : a->tag.key < b->tag.key ? -1 : 1;
        return by_key ? by_key : compare(a->tag.value, b->tag.value);
    };
    d_by_value.resize(end - first);
    std::iota(d_by_value.begin(), d_by_value.end(), first);
    std::sort(d_by_value.begin(), d_by_value.end(), [&](const input_tag* a, const input_tag* b) {
        const int result = order(a, b);
        return result ? result < 0 : a < b;
    });

    const input_tag* original = d_by_value.front();
    for (input_tag* input : d_by_value) {
        if (order(original, input) != 0)
            original = input;
        input->copy = input->port != original->port;
    }
}

} // namespace gr::sbstack
