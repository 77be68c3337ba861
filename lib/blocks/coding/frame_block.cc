/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "coding/frame_block.h"

#include <sbstack/fec.h>

#include <climits>

namespace gr::sbstack {

namespace {
constexpr size_t max_length = 5 * size_t(SBSTACK_MAX_FRAME_BITS); // rate 1/4, tail and padding
}

frame_block::frame_block(bool tagged, const std::string& length_key)
    : d_log(d_logger), d_tagged(tagged), d_length_key(pmt::intern(length_key)),
      d_in_size(input_signature()->sizeof_stream_item(0)),
      d_out_size(output_signature()->sizeof_stream_item(0))
{
    if (tagged && length_key.empty())
        throw std::invalid_argument(
            "length_key is empty; frame_bits 0 needs the key of a length tag");
    set_tag_propagation_policy(TPP_DONT);
}

std::optional<size_t> frame_block::to_count(const pmt::pmt_t& value, size_t limit)
{
    const uint64_t count = pmt::is_integer(value)  ? pmt::to_long(value)
                           : pmt::is_uint64(value) ? pmt::to_uint64(value)
                                                   : 0;
    return count >= 1 && count <= limit ? std::optional(count) : std::nullopt;
}

bool frame_block::start()
{
    // A restart and unlock() both empty the stream's buffers, so no frame can go on.
    d_frame = {};
    d_gathered.clear();
    d_pending.clear();
    d_drained = 0;
    return true;
}

void frame_block::forecast(int, gr_vector_int& required)
{
    required[0] = d_pending.empty() ? 1 : 0;
}

int frame_block::general_work(int noutput_items, gr_vector_int& ninput_items,
                              gr_vector_const_void_star& inputs, gr_vector_void_star& outputs)
{
    const auto& tags = d_input_tags.collect(*this, 1, ninput_items[0]);
    cursor at{ static_cast<const char*>(inputs[0]),
               static_cast<char*>(outputs[0]),
               0,
               size_t(ninput_items[0]),
               0,
               size_t(noutput_items),
               tags.begin(),
               tags.end() };
    drain(at);
    while (at.written < at.room && at.read < at.available)
        if ((d_frame.in > 0 || open_frame(at)) && fill_frame(at))
            drain(at);
    consume_each(int(at.read));
    return int(at.written);
}

//! The first item in [from, end) that has a length tag, or else end.
size_t frame_block::next_length_tag(const cursor& at, size_t from, size_t end) const
{
    for (auto tag = at.tag; tag != at.last_tag && tag->item < end; ++tag)
        if (tag->item >= from && tag->tag.key == d_length_key)
            return tag->item;
    return end;
}

//! Starts a frame at the cursor, or skips to where the next one may start.
bool frame_block::open_frame(cursor& at)
{
    d_tags.clear();
    std::optional<size_t> length;
    for (; at.tag != at.last_tag && at.tag->item <= at.read; ++at.tag) {
        const tag_t& tag = at.tag->tag;
        if (at.tag->item < at.read)
            continue; // it was on a dropped item
        if (d_tagged && tag.key == d_length_key && !(length = to_count(tag.value, max_length)))
            d_log.warn("{} tag at item {} is {}; it must be a whole number from 1 to {}.",
                       pmt::write_string(tag.key), tag.offset, pmt::write_string(tag.value),
                       max_length);
        d_tags.push_back(tag);
    }
    if (d_tagged && !length) {
        d_log.warn("item {} starts no frame. Dropping items until the next good {} tag.",
                   nitems_read(0) + at.read, pmt::write_string(d_length_key));
        at.read = next_length_tag(at, at.read + 1, at.available);
        return false;
    }
    d_frame = plan(length, d_tags);
    for (tag_t& tag : d_tags)
        tag.offset = 0;
    return true;
}

//! Takes input for the open frame, and converts it once it is whole.
bool frame_block::fill_frame(cursor& at)
{
    const size_t held = d_gathered.size() / d_in_size;
    const size_t wanted = std::min(at.available, at.read + d_frame.in - held);
    const size_t end = d_tagged ? next_length_tag(at, at.read, wanted) : wanted;
    for (; at.tag != at.last_tag && at.tag->item < end; ++at.tag) {
        d_tags.push_back(at.tag->tag);
        d_tags.back().offset = held + at.tag->item - at.read;
    }
    const char* taken = at.in + at.read * d_in_size;
    const size_t count = end - std::exchange(at.read, end);
    if (count == d_frame.in) {
        close_frame(at, taken);
        return true;
    }

    d_gathered.insert(d_gathered.end(), taken, taken + count * d_in_size);
    if (end < wanted) {
        d_log.warn("a frame of {} items ends after {}, at the next {} tag. Filling it with zeros.",
                   d_frame.in, held + count, pmt::write_string(d_length_key));
        d_gathered.resize(d_frame.in * d_in_size);
    }
    if (d_gathered.size() < d_frame.in * d_in_size)
        return false;
    close_frame(at, d_gathered.data());
    d_gathered.clear();
    return true;
}

void frame_block::close_frame(cursor& at, const char* frame)
{
    const step_size size = std::exchange(d_frame, {});
    if (size.out == 0)
        return;

    for (tag_t& tag : d_tags) {
        const size_t item = tag.offset;
        if (tag.key == d_length_key) {
            if (item != 0 || to_count(tag.value, LONG_MAX).value_or(0) % size.in != 0)
                d_log.warn(
                    "a {} tag of {} does not fit frames of {} items. Set frame_bits to 0 for "
                    "frames that follow this tag.",
                    pmt::write_string(tag.key), pmt::write_string(tag.value), size.in);
            tag = moved_tag(tag, item, 0, size, d_length_key);
        } else {
            tag.offset = item * size.out / size.in;
        }
        tag.offset += nitems_written(0) + at.written;
        add_item_tag(0, tag);
    }

    if (size.out <= at.room - at.written) {
        convert(frame, at.out + at.written * d_out_size);
        at.written += size.out;
    } else {
        d_pending.resize(size.out * d_out_size);
        convert(frame, d_pending.data());
    }
}

void frame_block::drain(cursor& at)
{
    const size_t bytes =
        std::min(d_pending.size() - d_drained, (at.room - at.written) * d_out_size);
    std::copy_n(d_pending.data() + d_drained, bytes, at.out + at.written * d_out_size);
    at.written += bytes / d_out_size;
    d_drained += bytes;
    if (d_drained == d_pending.size()) {
        d_pending.clear();
        d_drained = 0;
    }
}

} // namespace gr::sbstack
