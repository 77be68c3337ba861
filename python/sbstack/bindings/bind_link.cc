/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The blocks around the detectors: the channel code and the channel model. */
#include "keywords.h"

#include <gnuradio/sbstack/channel_model.h>
#include <gnuradio/sbstack/iterative_receiver.h>
#include <gnuradio/sbstack/viterbi_decoder.h>

using namespace gr::sbstack;

namespace {

template <typename T>
std::vector<T> to_list(const char* name, const py::object& value, const char* wanted)
{
    return value.is_none() ? std::vector<T>() : to<std::vector<T>>(name, value, wanted);
}

std::vector<int> to_wholes(const char* name, const py::object& value, const char* wanted)
{
    std::vector<int> wholes;
    for (const double entry : to_list<double>(name, value, wanted))
        wholes.push_back(to_whole(std::string("an entry of ") + name, py::float_(entry)));
    return wholes;
}

std::vector<int> to_polys(const py::object& value)
{
    return to_wholes("polys", value, "a list of whole numbers, such as [0o133, 0o171]");
}

template <typename Options>
void take_code_options(keywords& given, Options& options)
{
    options.puncture = to_wholes("puncture", given.take("puncture"), "a list of zeros and ones");
    given.take("terminated", options.terminated);
    given.take("length_key", options.length_key);
}

conv_encoder::sptr make_encoder(const py::object& polys, py::handle frame_bits,
                                const py::kwargs& kwargs)
{
    keywords given(kwargs);
    conv_encoder_options options;
    take_code_options(given, options);
    given.take("pad_to", options.pad_to);
    given.refuse_rest();
    return conv_encoder::make(to_polys(polys), to_whole("frame_bits", frame_bits), options);
}

viterbi_decoder::sptr make_decoder(const py::object& polys, py::handle frame_bits,
                                   const py::kwargs& kwargs)
{
    keywords given(kwargs);
    viterbi_decoder_options options;
    take_code_options(given, options);
    given.take("pad_to", options.pad_to);
    given.take("llr_bits", options.llr_bits);
    given.take("llr_range", options.llr_range);
    given.refuse_rest();
    return viterbi_decoder::make(to_polys(polys), to_whole("frame_bits", frame_bits), options);
}

iterative_receiver::sptr make_receiver(py::handle streams, py::handle antennas,
                                       const py::object& constellation, const py::object& polys,
                                       py::handle frame_bits, const py::kwargs& kwargs)
{
    const int n_tx = to_whole("n_tx", streams), n_rx = to_whole("n_rx", antennas);
    keywords given(kwargs);
    iterative_receiver_options options;
    take_code_options(given, options);
    given.take("iterations", options.iterations);
    options.interleaver = to_wholes("interleaver", given.take("interleaver"), "a permutation");
    given.take("vlen", options.vlen);
    options.channel = to_matrices("channel", given.take("channel"), n_rx, n_tx);
    given.take("channel_source", options.channel_source);
    given.take("csi_layout", options.csi_layout);
    given.take("csi_key", options.csi_key);
    given.take("noise_key", options.noise_key);
    given.take("evm_key", options.evm_key);
    given.take_noise(options.noise_var, options.noise_cov, n_rx);
    given.take("tx_evm", options.tx_evm);
    given.take("code", options.code);
    given.take("symbol_map", options.symbol_map);
    options.core = given.rest();
    return iterative_receiver::make(n_tx, n_rx, to_constellations(constellation), to_polys(polys),
                                    to_whole("frame_bits", frame_bits), options);
}

//! An array or a .npy file. With vlen 1 and no taps, the carriers of a set play one after another.
std::vector<gr_complex> to_channel(py::object value, int n_tx, int n_rx,
                                   const channel_model_options& options)
{
    if (value.is_none())
        return {};
    if (py::isinstance<py::str>(value) || py::hasattr(value, "__fspath__"))
        value = py::module::import("gnuradio.sbstack.channel_file")
                    .attr("load_channels")(value, py::make_tuple(n_rx, n_tx));
    const py::object array = complex_array("channel", value);
    const auto shape = array.attr("shape").cast<std::vector<int>>();
    const int set_size = options.channel_taps > 1 ? options.channel_taps : options.vlen;
    if (shape.size() > 3 && set_size > 1 && shape[shape.size() - 3] != set_size)
        refuse_value(
            "the shape of channel", array.attr("shape"),
            py::str("(sets, {}, {}, {}) to suit {}")
                .format(set_size, n_rx, n_tx, options.channel_taps > 1 ? "channel_taps" : "vlen"));
    return to_matrices("channel", array, n_rx, n_tx);
}

channel_model::sptr make_channel(py::handle streams, py::handle antennas, py::handle snr_db,
                                 py::handle coherence, py::handle seed, const py::kwargs& kwargs)
{
    const int n_tx = to_whole("n_tx", streams), n_rx = to_whole("n_rx", antennas);
    keywords given(kwargs);
    channel_model_options options;
    given.take("vlen", options.vlen);
    given.take("symbol_energy", options.symbol_energy);
    given.take("channel_taps", options.channel_taps);
    options.channel = to_channel(given.take("channel"), n_tx, n_rx, options);
    options.delay_profile =
        to_list<double>("delay_profile", given.take("delay_profile"), "a list of powers");
    given.take("doppler", options.doppler);
    given.take("tx_correlation", options.tx_correlation);
    given.take("rx_correlation", options.rx_correlation);
    given.take("frequency_offset", options.frequency_offset);
    given.take("channel_output", options.channel_output);
    given.take("csi_key", options.csi_key);
    given.take("noise_key", options.noise_key);
    given.refuse_rest();
    return channel_model::make(n_tx, n_rx, to<double>("snr_db", snr_db, "a number"),
                               to_whole<int64_t>("coherence", coherence),
                               to_whole<int64_t>("seed", seed), options);
}

} // namespace

void bind_link(py::module& m)
{
    py::class_<conv_encoder, gr::block, gr::basic_block, conv_encoder::sptr>(
        m, "conv_encoder", "Convolutional encoder for frames of unpacked bits.")
        .def(py::init(&make_encoder), py::arg("polys"), py::arg("frame_bits"),
             "Options: puncture, terminated, pad_to, length_key. frame_bits 0 follows length tags.")
        .def("coded_bits", &conv_encoder::coded_bits, py::arg("frame_bits"));

    py::class_<viterbi_decoder, gr::block, gr::basic_block, viterbi_decoder::sptr>(
        m, "viterbi_decoder", "Viterbi decoder from LLRs to unpacked bits, without the tail.")
        .def(py::init(&make_decoder), py::arg("polys"), py::arg("frame_bits"),
             "Options: those of conv_encoder, llr_bits and llr_range.");

    py::class_<iterative_receiver, gr::block, gr::basic_block, iterative_receiver::sptr>(
        m, "iterative_receiver", "A soft detector and a BCJR decoder in a loop.")
        .def(py::init(&make_receiver), py::arg("n_tx"), py::arg("n_rx"), py::arg("constellation"),
             py::arg("polys"), py::arg("frame_bits"),
             "Options: iterations, interleaver, puncture, terminated, and those of soft_detector "
             "for the channel and the search.")
        .def("pad_to", &iterative_receiver::pad_to)
        .def("set_iterations", &iterative_receiver::set_iterations, py::arg("iterations"))
        .def("set_channel", &set_channel<iterative_receiver>, py::arg("channel"))
        .def("set_noise_var", &set_noise_var<iterative_receiver>, py::arg("noise_var"))
        .def("set_noise_cov", &set_noise_cov<iterative_receiver>, py::arg("noise_cov"))
        .def("stats", &iterative_receiver::stats);

    py::class_<channel_model, gr::sync_block, gr::block, gr::basic_block, channel_model::sptr>(
        m, "channel_model", "y = H x + w, with Rayleigh fading or given matrices.")
        .def(
            py::init(&make_channel), py::arg("n_tx"), py::arg("n_rx"), py::arg("snr_db"),
            py::arg("coherence") = 1, py::arg("seed") = 0,
            "Options: vlen, symbol_energy, channel, channel_taps, delay_profile, doppler, "
            "tx_correlation, rx_correlation, frequency_offset, channel_output, csi_key, noise_key.")
        .def("set_snr_db", &channel_model::set_snr_db, py::arg("snr_db"))
        .def("set_frequency_offset", &channel_model::set_frequency_offset,
             py::arg("frequency_offset"))
        .def("snr_db", &channel_model::snr_db)
        .def("noise_var", &channel_model::noise_var);
}
