/* SPDX-License-Identifier: GPL-3.0-or-later */
/**
 * @file
 * The encoder of LDPC codes.
 */
#ifndef INCLUDED_SBSTACK_LDPC_ENCODER_H
#define INCLUDED_SBSTACK_LDPC_ENCODER_H

#include <gnuradio/block.h>
#include <gnuradio/sbstack/ldpc_code.h>

#include <optional>

namespace gr::sbstack {

/** What an LDPC encoder and its decoder must agree on. */
struct ldpc_encoder_options {
    /** Message bits in each frame: by default the code's k. With 0, a length tag starts each. */
    std::optional<int> frame_bits;
    int pad_to = 1;                        ///< zeros fill each coded frame to a multiple of this
    std::string length_key = "packet_len"; ///< the tag that gives a frame's length
};

/**
 * LDPC encoder: unpacked bits in and out.
 *
 * A frame takes as many codewords as it needs, and zeros fill the last one's message. A tagged
 * frame whose length that hides gets a "frame_bits" tag.
 */
class GR_SBSTACK_API ldpc_encoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<ldpc_encoder>; ///< owns the block

    /**
     * @param code The code.
     * @param options See ldpc_encoder_options.
     * @throws std::invalid_argument with the name and range of a bad value.
     */
    static sptr make(const ldpc_code& code, const ldpc_encoder_options& options = {});

    /** The output items for a frame of so many bits, with padding. */
    virtual size_t coded_bits(size_t frame_bits) const = 0;
};

} // namespace gr::sbstack

#endif
