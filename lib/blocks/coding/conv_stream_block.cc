/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "coding/conv_stream_block.h"

#include "common/end_of_input.h"

#include <climits>

namespace gr::sbstack {
namespace {

// A tiny block still costs a whole window, and work() must return soon.
constexpr size_t most_blocks_per_call = 256;

sbstack_conv_stream* open_stream(const conv_code& code, int block_bits)
{
    in_range("frame_bits", block_bits, 0, SBSTACK_MAX_FRAME_BITS);
    sbstack_error error;
    sbstack_conv_stream* stream = nullptr;
    check(sbstack_conv_stream_create(&stream, code.get(), block_bits, &error), error);
    return stream;
}

} // namespace

conv_stream_block::conv_stream_block(conv_code code, int block_bits,
                                     const conv_encoder_options& options, step_size fast_call)
    : d_code(std::move(code)), d_stream(open_stream(d_code, block_bits)),
      d_period_bits(std::max<size_t>(options.puncture.size(), 1)),
      d_period_coded(sbstack_conv_coded_bits(d_code.get(), d_period_bits)), d_log(d_logger),
      d_length_key(key_or_none(options.length_key)), d_fast_call(fast_call),
      d_most_input(block_bits ? most_blocks_per_call * block_bits : SIZE_MAX)
{
    if (options.pad_to != 1)
        refuse("pad_to is {}; it must be 1, because a stream has no frames to pad", options.pad_to);
    set_tag_propagation_policy(TPP_DONT);
}

bool conv_stream_block::check_topology(int, int) { return d_buffers.request(d_fast_call); }

bool conv_stream_block::start()
{
    // A restart and unlock() both empty the stream's buffers, so the code starts afresh.
    sbstack_conv_stream_reset(d_stream.get());
    d_read = d_written = d_made = d_sent = 0;
    d_flushed = true;
    return d_buffers.started();
}

void conv_stream_block::forecast(int, gr_vector_int& required)
{
    required[0] = d_sent < d_made || (!d_flushed && input_has_ended(*this)) ? 0 : 1;
}

int conv_stream_block::general_work(int noutput_items, gr_vector_int& ninput_items,
                                    gr_vector_const_void_star& inputs, gr_vector_void_star& outputs)
{
    const size_t count = std::min<size_t>(ninput_items[0], d_most_input);
    if (d_sent == d_made && count > 0) {
        move_tags(count);
        d_made = convert(inputs[0], count, d_output);
        d_sent = 0;
        d_read += count;
        d_flushed = false;
        consume_each(int(count));
    } else if (d_sent == d_made && input_has_ended(*this)) {
        d_made = flush(d_output);
        d_sent = 0;
        d_flushed = true;
    }
    const size_t items = std::min<size_t>(d_made - d_sent, noutput_items);
    std::copy_n(d_output.data() + d_sent, items, static_cast<uint8_t*>(outputs[0]));
    d_sent += items;
    d_written += items;
    return int(items);
}

//! A length becomes that between its two ends, so that packets still tile the stream.
void conv_stream_block::move_tags(size_t count)
{
    const uint64_t origin = nitems_written(0) - d_written;
    for (const input_tag& input : d_tags.collect(*this, 1, count)) {
        tag_t tag = input.tag;
        const uint64_t item = d_read + input.item, first = output_item(item);
        tag.offset = origin + first;
        const auto length =
            tag.key == d_length_key ? count_in(tag.value, 0, LONG_MAX / 8) : std::nullopt;
        if (length)
            tag.value = pmt::from_long(long(output_item(item + *length) - first));
        add_item_tag(0, tag);
    }
}

} // namespace gr::sbstack
