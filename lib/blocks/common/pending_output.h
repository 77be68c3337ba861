/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_SBSTACK_PENDING_OUTPUT_H
#define INCLUDED_SBSTACK_PENDING_OUTPUT_H

#include <algorithm>
#include <vector>

namespace gr::sbstack {

//! Output that was made in one piece, and leaves in as many as the stream's buffer needs. With it,
//! a block needs no output multiple, and so works under any limit on its buffer.
class pending_output
{
public:
    explicit pending_output(size_t item_size) : d_item_size(item_size) {}

    bool empty() const { return d_bytes.empty(); }

    void clear()
    {
        d_bytes.clear();
        d_sent = 0;
    }

    //! Where to write the next items, once the last ones have left.
    void* prepare(size_t items)
    {
        d_bytes.resize(items * d_item_size);
        return d_bytes.data();
    }

    //! Returns the number of items that it wrote.
    size_t drain(void* out, size_t room)
    {
        const size_t bytes = std::min(d_bytes.size() - d_sent, room * d_item_size);
        std::copy_n(d_bytes.data() + d_sent, bytes, static_cast<char*>(out));
        d_sent += bytes;
        if (d_sent == d_bytes.size())
            clear();
        return bytes / d_item_size;
    }

private:
    const size_t d_item_size;
    std::vector<char> d_bytes;
    size_t d_sent = 0;
};

} // namespace gr::sbstack

#endif
