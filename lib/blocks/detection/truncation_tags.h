/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_SBSTACK_TRUNCATION_TAGS_H
#define INCLUDED_SBSTACK_TRUNCATION_TAGS_H

#include "common/pmt_values.h"

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>

#include <algorithm>
#include <vector>

namespace gr::sbstack {

//! Marks the output of the vectors whose search max_nodes or node_budget cut short.
class truncation_tags
{
public:
    //! An empty key turns the tags off.
    explicit truncation_tags(const std::string& key) : d_key(key_or_none(key)) {}

    //! A cleared flag for each vector, for sbstack_batch::truncated. Null if the tags are off.
    uint8_t* flags(size_t vectors)
    {
        d_flags.assign(d_key ? vectors : 0, 0);
        return d_key ? d_flags.data() : nullptr;
    }

    //! Each `vectors` vectors make `width` items from `offset` on. A group with a cut vector gets
    //! a tag on its first item, which holds the group's flags.
    void write(block& owner, uint64_t offset, size_t vectors, size_t width) const
    {
        for (size_t first = 0; first < d_flags.size(); first += vectors, offset += width) {
            const uint8_t* group = &d_flags[first];
            if (std::find(group, group + vectors, 1) == group + vectors)
                continue;
            tag_t tag;
            tag.offset = offset;
            tag.key = d_key;
            tag.value = pmt::init_u8vector(vectors, group);
            owner.detail()->add_item_tag(0, tag);
        }
    }

private:
    const pmt::pmt_t d_key;
    std::vector<uint8_t> d_flags;
};

} // namespace gr::sbstack

#endif
