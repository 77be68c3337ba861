/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "coding/frame_block.h"

#include "common/framing.h"
#include "common/stop_request.h"

#include <sbstack/fec.h>

namespace gr::sbstack {

namespace {
constexpr size_t max_length = 5 * size_t(SBSTACK_MAX_FRAME_BITS); // rate 1/4, tail and padding
}

// GCC 14 takes d_logger for unset. The virtual base that holds it is constructed first.
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wuninitialized"
frame_block::frame_block(bool tagged, const std::string& length_key, step_size fast_call)
    : d_log(d_logger), d_tagged(tagged), d_length_key(pmt::intern(length_key)),
      d_in_size(input_signature()->sizeof_stream_item(0)),
      d_out_size(output_signature()->sizeof_stream_item(0)), d_fast_call(fast_call),
      d_pending(d_out_size)
{
    if (tagged && length_key.empty())
        throw std::invalid_argument(
            "length_key is empty; frame_bits 0 needs the key of a length tag");
    set_tag_propagation_policy(TPP_DONT);
}
#pragma GCC diagnostic pop

bool frame_block::check_topology(int, int) { return d_buffers.request(d_fast_call); }

bool frame_block::start()
{
    // A restart and unlock() both empty the stream's buffers, so no frame can go on.
    d_frame = {};
    d_gathered.clear();
    d_pending.clear();
    return d_buffers.started();
}

void frame_block::forecast(int, gr_vector_int& required)
{
    required[0] = d_pending.empty() ? 1 : 0;
}

int frame_block::general_work(int noutput_items, gr_vector_int& ninput_items,
                              gr_vector_const_void_star& inputs, gr_vector_void_star& outputs)
{
    if (!d_pending.empty())
        return int(d_pending.drain(outputs[0], noutput_items));

    const auto& tags = d_input_tags.collect(*this, 1, ninput_items[0]);
    cursor at{ static_cast<const char*>(inputs[0]),
               static_cast<char*>(outputs[0]),
               0,
               size_t(ninput_items[0]),
               0,
               size_t(noutput_items),
               tags.begin(),
               tags.end() };
    while (at.written < at.room && at.read < at.available && !stop_requested())
        if (d_frame.in > 0 || open_frame(at))
            fill_frame(at);
    consume_each(int(at.read));
    return int(at.written);
}

//! The first item in [from, end) that must start a frame, or else end.
size_t frame_block::next_start(const cursor& at, size_t from, size_t end) const
{
    for (auto tag = at.tag; tag != at.last_tag && tag->item < end; ++tag)
        if (tag->item >= from &&
            (d_tagged ? tag->tag.key == d_length_key
                      : starts_whole_steps(tag->tag, d_length_key, d_frame.in)))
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
        if (d_tagged && tag.key == d_length_key && !(length = count_in(tag.value, 1, max_length)))
            d_log.warn("{} tag at item {} is {}; it must be a whole number from 1 to {}.",
                       pmt::write_string(tag.key), tag.offset, describe(tag.value), max_length);
        d_tags.push_back(tag);
    }
    if (d_tagged && !length) {
        d_log.warn("item {} starts no frame. Dropping items until the next good {} tag.",
                   nitems_read(0) + at.read, pmt::write_string(d_length_key));
        at.read = next_start(at, at.read + 1, at.available);
        return false;
    }
    d_frame = plan(length, d_tags);
    for (tag_t& tag : d_tags)
        tag.offset = 0;
    return true;
}

//! Takes input for the open frame, and converts it once it is whole.
void frame_block::fill_frame(cursor& at)
{
    const size_t held = d_gathered.size() / d_in_size;
    const size_t wanted = std::min(at.available, at.read + d_frame.in - held);
    const size_t end = next_start(at, at.read, wanted);
    for (; at.tag != at.last_tag && at.tag->item < end; ++at.tag) {
        d_tags.push_back(at.tag->tag);
        d_tags.back().offset = held + at.tag->item - at.read;
    }
    const char* taken = at.in + at.read * d_in_size;
    const size_t count = end - std::exchange(at.read, end);
    if (count == d_frame.in) {
        close_frame(at, taken);
        return;
    }

    d_gathered.insert(d_gathered.end(), taken, taken + count * d_in_size);
    if (end < wanted)
        cut_short(held + count);
    if (d_gathered.size() < d_frame.in * d_in_size)
        return;
    close_frame(at, d_gathered.data());
    d_gathered.clear();
}

//! Fills or drops the open frame, because the next one begins.
void frame_block::cut_short(size_t received)
{
    const bool fill = d_tagged && worth_filling(received, d_frame.in);
    d_log.warn("a frame of {} items ends after {}, at the next {} tag. {}.", d_frame.in, received,
               pmt::write_string(d_length_key), fill ? "Filling it with zeros" : "Dropping it");
    if (fill)
        d_gathered.resize(d_frame.in * d_in_size);
    else
        d_frame = {};
}

void frame_block::close_frame(cursor& at, const char* frame)
{
    const step_size size = std::exchange(d_frame, {});
    if (size.out == 0)
        return;

    d_frame_offset = nitems_written(0) + at.written;
    for (tag_t& tag : d_tags) {
        const size_t item = tag.offset;
        if (tag.key == d_length_key) {
            if (item != 0 || !starts_whole_steps(tag, d_length_key, size.in))
                d_log.warn(
                    "a {} tag of {} does not fit frames of {} items. Set frame_bits to 0 for "
                    "frames that follow this tag.",
                    pmt::write_string(tag.key), describe(tag.value), size.in);
            tag = moved_tag(tag, item, 0, size, d_length_key);
        } else {
            tag.offset = item * size.out / size.in;
        }
        tag.offset += d_frame_offset;
        add_item_tag(0, tag);
    }

    if (size.out <= at.room - at.written) {
        convert(frame, at.out + at.written * d_out_size);
        at.written += size.out;
    } else {
        convert(frame, d_pending.prepare(size.out));
        at.written += d_pending.drain(at.out + at.written * d_out_size, at.room - at.written);
    }
}

} // namespace gr::sbstack
