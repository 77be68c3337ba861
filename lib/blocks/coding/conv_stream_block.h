/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_SBSTACK_CONV_STREAM_BLOCK_H
#define INCLUDED_SBSTACK_CONV_STREAM_BLOCK_H

#include "coding/conv_code.h"
#include "common/buffer_sizes.h"
#include "common/limited_log.h"
#include "common/tags.h"

namespace gr::sbstack {

//! What the convolutional encoder and its decoder share on an endless stream. It holds the output
//! that does not fit, so the stream's buffers may have any size.
class conv_stream_block : virtual public gr::block
{
public:
    bool check_topology(int ninputs, int noutputs) override;
    bool start() override;
    void forecast(int noutput_items, gr_vector_int& required) override;
    int general_work(int noutput_items, gr_vector_int& ninput_items,
                     gr_vector_const_void_star& inputs, gr_vector_void_star& outputs) override;

protected:
    //! `fast_call` is the request to buffer_sizes.
    conv_stream_block(conv_code code, int block_bits, const conv_encoder_options& options,
                      step_size fast_call = {});

    //! These two return how many items they wrote to `out`, which they may enlarge.
    virtual size_t convert(const void* in, size_t count, std::vector<uint8_t>& out) = 0;
    virtual size_t flush(std::vector<uint8_t>&) { return 0; }

    //! The first output item that an input item belongs to. Both count from the stream's start.
    virtual uint64_t output_item(uint64_t input_item) const = 0;

    const conv_code d_code;
    const core_handle<sbstack_conv_stream, sbstack_conv_stream_destroy> d_stream;
    //! The puncturing repeats after so many bits, and so many coded bits.
    const size_t d_period_bits, d_period_coded;
    limited_log d_log;

private:
    void move_tags(size_t count);

    const pmt::pmt_t d_length_key;
    const step_size d_fast_call;
    const size_t d_most_input; // in one call
    buffer_sizes d_buffers{ *this };
    input_tags d_tags;

    uint64_t d_read = 0, d_written = 0; // since the stream's start
    bool d_flushed = true;
    std::vector<uint8_t> d_output;
    size_t d_made = 0, d_sent = 0; // of d_output
};

} // namespace gr::sbstack

#endif
