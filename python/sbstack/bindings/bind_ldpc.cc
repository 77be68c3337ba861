/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The LDPC encoder and decoder. */
#include "ldpc_code.h"

#include <gnuradio/sbstack/ldpc_decoder.h>

using namespace gr::sbstack;

namespace {

void take_ldpc_encoder_options(keywords& given, ldpc_encoder_options& options)
{
    if (const py::object bits = given.take("frame_bits"); !bits.is_none())
        options.frame_bits = to_whole("frame_bits", bits);
    given.take("pad_to", options.pad_to);
    given.take("length_key", options.length_key);
}

void take_ldpc_decoder_options(keywords& given, ldpc_decoder_options& options)
{
    take_ldpc_encoder_options(given, options);
    take_ldpc_options(given, options);
}

ldpc_encoder::sptr make_encoder(py::handle code, const py::kwargs& kwargs)
{
    return ldpc_encoder::make(to_ldpc_code(code), read_options(take_ldpc_encoder_options, kwargs));
}

ldpc_decoder::sptr make_decoder(py::handle code, const py::kwargs& kwargs)
{
    const ldpc_code own = to_ldpc_code(code);
    const py::kwargs merged = options_of(code);
    for (const auto& [name, value] : kwargs)
        if (!value.is_none() || !merged.contains(name))
            merged[name] = value;
    return ldpc_decoder::make(own, read_options(take_ldpc_decoder_options, merged));
}

//! None changes nothing: the Companion passes it where the code's own number holds.
void set_iterations(ldpc_decoder& block, py::handle iterations)
{
    if (!iterations.is_none())
        block.set_iterations(to_whole("iterations", iterations));
}

} // namespace

void bind_ldpc(py::module& m)
{
    std::string help =
        help_with_options("Encodes frames of unpacked bits with a core.LdpcCode. A frame is one "
                          "message unless frame_bits is given; 0 follows length tags.",
                          take_ldpc_encoder_options);
    block_class<ldpc_encoder>(m, "ldpc_encoder", help.c_str())
        .def(py::init(&make_encoder), py::arg("code"))
        .def("coded_bits", &ldpc_encoder::coded_bits, py::arg("frame_bits"));

    help = help_with_options("Decodes a core.LdpcCode from LLRs to unpacked bits. The code's own "
                             "options take the place of the defaults.",
                             take_ldpc_decoder_options);
    block_class<ldpc_decoder>(m, "ldpc_decoder", help.c_str())
        .def(py::init(&make_decoder), py::arg("code"))
        .def("set_iterations", &set_iterations, py::arg("iterations"))
        .def("stats", &ldpc_decoder::stats)
        .def("reset_stats", &ldpc_decoder::reset_stats);
}
