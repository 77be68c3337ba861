/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_SBSTACK_CONV_BLOCK_H
#define INCLUDED_SBSTACK_CONV_BLOCK_H

#include "coding/conv_code.h"
#include "coding/frame_block.h"

#include <gnuradio/sbstack/conv_encoder.h>

namespace gr::sbstack {

//! What the convolutional encoder and its decoder share: the code, and the size of its frames.
class conv_block : public frame_block
{
protected:
    conv_block(const std::vector<int>& polys, int frame_bits, const conv_encoder_options& options,
               step_size fast_call = {});

    size_t padded_bits(const conv_code& code, size_t frame_bits) const
    {
        return round_up(sbstack_conv_coded_bits(code.get(), frame_bits), d_pad_to);
    }

    //! Gives d_code the pattern of a frame with these tags on its first item.
    void choose_puncture(const std::vector<tag_t>& tags);

    //! Warns if the open frame is too short or too long.
    bool frame_fits();

    const conv_code d_code;
    size_t d_frame_bits; // of the open frame
    const size_t d_pad_to;
    const pmt::pmt_t d_frame_bits_key = pmt::intern("frame_bits");

private:
    const std::vector<int> d_puncture;
    const pmt::pmt_t d_puncture_key = pmt::intern("puncture");
};

} // namespace gr::sbstack

#endif
