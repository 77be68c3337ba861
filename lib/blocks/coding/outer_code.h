/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_SBSTACK_OUTER_CODE_H
#define INCLUDED_SBSTACK_OUTER_CODE_H

#include "coding/conv_code.h"
#include "coding/ldpc_handle.h"

#include <sbstack/iterative.h>

#include <optional>

namespace gr::sbstack {

//! The channel code of an iterative receiver, with its decoder: convolutional or LDPC.
class outer_code
{
public:
    explicit outer_code(conv_code code) : d_conv(std::move(code)) {}
    outer_code(const ldpc_code& code, const ldpc_options& options)
        : d_ldpc(code), d_decoder(make_ldpc_decoder(code, options))
    {
    }

    size_t coded_bits(size_t frame_bits) const
    {
        return d_ldpc ? frame_bits / d_ldpc->k() * d_ldpc->n()
                      : sbstack_conv_coded_bits(d_conv.get(), frame_bits);
    }

    //! Throws if the frame cannot travel in so many bits.
    void check_frame(const sbstack_coded_frame& frame, size_t sent_bits) const
    {
        sbstack_error error;
        check(d_ldpc ? sbstack_ldpc_frame_check(&frame, d_ldpc->get(), sent_bits, &error)
                     : sbstack_coded_frame_check(&frame, d_conv.get(), sent_bits, &error),
              error);
    }

    sbstack_status iterate(sbstack_detector* detector, const sbstack_batch& batch,
                           const sbstack_coded_frame& frame, int iterations, uint8_t* bits,
                           sbstack_error& error)
    {
        if (d_ldpc)
            return sbstack_iterate_ldpc(detector, d_decoder.get(), &batch, &frame, iterations, bits,
                                        &error);
        return sbstack_iterate(detector, d_conv.get(), &batch, &frame, iterations, bits, &error);
    }

private:
    conv_code d_conv;
    std::optional<ldpc_code> d_ldpc;
    ldpc_decoder_handle d_decoder;
};

} // namespace gr::sbstack

#endif
