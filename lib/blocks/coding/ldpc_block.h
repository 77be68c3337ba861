/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_SBSTACK_LDPC_BLOCK_H
#define INCLUDED_SBSTACK_LDPC_BLOCK_H

#include "coding/frame_block.h"

#include <gnuradio/sbstack/ldpc_encoder.h>

namespace gr::sbstack {

//! What the LDPC encoder and its decoder share: the code, and the size of its frames.
class ldpc_block : public frame_block
{
protected:
    ldpc_block(const ldpc_code& code, const ldpc_encoder_options& options,
               step_size fast_call = {});

    uint64_t codewords(size_t frame_bits) const { return (frame_bits + d_k - 1) / d_k; }
    uint64_t padded_bits(size_t frame_bits) const
    {
        return (codewords(frame_bits) * d_n + d_pad_to - 1) / d_pad_to * d_pad_to;
    }

    //! Warns if the open frame is too short or too long.
    bool frame_fits();

    const ldpc_code d_code;
    const size_t d_k, d_n, d_pad_to;
    size_t d_frame_bits; // of the open frame
    const pmt::pmt_t d_frame_bits_key = pmt::intern("frame_bits");

private:
    const size_t d_max_frame_bits;
};

} // namespace gr::sbstack

#endif
