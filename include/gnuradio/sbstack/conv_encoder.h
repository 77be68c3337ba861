/* SPDX-License-Identifier: GPL-3.0-or-later */
/**
 * @file
 * The convolutional encoder.
 */
#ifndef INCLUDED_SBSTACK_CONV_ENCODER_H
#define INCLUDED_SBSTACK_CONV_ENCODER_H

#include <gnuradio/block.h>
#include <gnuradio/sbstack/api.h>

namespace gr::sbstack {

/** What an encoder and its decoder must agree on. */
struct conv_encoder_options {
    std::vector<int> puncture;             ///< 1 sends a coded bit and 0 drops it; empty sends all
    bool terminated = true;                ///< K - 1 zeros end each frame
    int pad_to = 1;                        ///< zeros fill each coded frame to a multiple of this
    std::string length_key = "packet_len"; ///< the tag that gives a frame's length
    /** "terminated", "truncated", "tail-biting" or "streaming", as in GNU Radio's own encoder.
     * `terminated = false` turns the first into the second. */
    std::string mode = "terminated";
    std::vector<int> inverted; ///< for each polynomial, 1 inverts its bits; empty inverts none
};

/**
 * Convolutional encoder: unpacked bits in and out.
 *
 * A "puncture" tag on a frame's first item replaces the option for that frame.
 */
class GR_SBSTACK_API conv_encoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<conv_encoder>; ///< owns the block

    /**
     * @param polys The generators in textbook octal, such as { 0133, 0171 }.
     * @param frame_bits Input bits in each frame. With 0, a length tag starts each frame. A stream
     * has no frames, and ignores this.
     * @param options See conv_encoder_options.
     * @throws std::invalid_argument with the name and range of a bad value.
     */
    static sptr make(const std::vector<int>& polys, int frame_bits,
                     const conv_encoder_options& options = {});

    /** The output items for a frame of so many bits, with tail and padding. */
    virtual size_t coded_bits(size_t frame_bits) const = 0;
};

} // namespace gr::sbstack

#endif
