/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_SBSTACK_LDPC_HANDLE_H
#define INCLUDED_SBSTACK_LDPC_HANDLE_H

#include "common/core_handles.h"

#include <gnuradio/sbstack/ldpc_code.h>

namespace gr::sbstack {

using ldpc_decoder_handle = core_handle<sbstack_ldpc_decoder, sbstack_ldpc_decoder_destroy>;

//! The code must outlive it.
inline ldpc_decoder_handle make_ldpc_decoder(const ldpc_code& code, const ldpc_options& options)
{
    sbstack_error error;
    sbstack_ldpc_decoder* created = nullptr;
    check(sbstack_ldpc_decoder_create(&created, code.get(), &error), error);
    ldpc_decoder_handle decoder(created);
    check(sbstack_ldpc_decoder_set(created, "iterations", options.iterations, &error), error);
    check(sbstack_ldpc_decoder_set(created, "early_stop", options.early_stop, &error), error);
    check(sbstack_ldpc_decoder_set(created, "llr_scale", options.llr_scale, &error), error);
    return decoder;
}

} // namespace gr::sbstack

#endif
