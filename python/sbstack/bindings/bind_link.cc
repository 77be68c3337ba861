/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The blocks around the detectors: the channel code, the channel model and the port aligner. */
#include "detector_setters.h"
#include "ldpc_code.h"

#include <gnuradio/sbstack/channel_model.h>
#include <gnuradio/sbstack/iterative_receiver.h>
#include <gnuradio/sbstack/port_aligner.h>
#include <gnuradio/sbstack/viterbi_decoder.h>

#include <set>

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

//! Decimal 133 and 171 make a valid code, but a worse one, which no other decoder expects.
void warn_of_missing_octal_prefix(const std::vector<int>& polys)
{
    static const std::set<std::multiset<int>> textbook_codes = {
        { 15, 17 },        { 23, 35 },
        { 53, 75 },        { 133, 171 },
        { 247, 371 },      { 561, 753 },
        { 13, 15, 17 },    { 25, 33, 37 },
        { 47, 53, 75 },    { 133, 145, 175 },
        { 133, 165, 171 }, { 225, 331, 367 },
        { 557, 663, 711 }, { 133, 133, 145, 171 },
    };
    if (!textbook_codes.count({ polys.begin(), polys.end() }))
        return;
    std::string octal;
    for (const int poly : polys)
        octal += (octal.empty() ? "0o" : ", 0o") + std::to_string(poly);
    py::module::import("warnings")
        .attr("warn")(py::str("polys is {} in decimal; for the textbook code, write [{}]")
                          .format(polys, octal));
}

std::vector<int> to_polys(const py::object& value)
{
    auto polys = to_wholes("polys", value, "a list of whole numbers, such as [0o133, 0o171]");
    warn_of_missing_octal_prefix(polys);
    return polys;
}

template <typename Options>
void take_code_options(keywords& given, Options& options)
{
    options.puncture = to_wholes("puncture", given.take("puncture"), "a list of zeros and ones");
    given.take("terminated", options.terminated);
    given.take("length_key", options.length_key);
}

void take_encoder_options(keywords& given, conv_encoder_options& options)
{
    take_code_options(given, options);
    given.take("pad_to", options.pad_to);
    given.take("mode", options.mode);
    options.inverted = to_wholes("inverted", given.take("inverted"), "a list of zeros and ones");
}

void take_decoder_options(keywords& given, viterbi_decoder_options& options)
{
    take_encoder_options(given, options);
    given.take("llr_bits", options.llr_bits);
    given.take("llr_range", options.llr_range);
}

template <typename Block, auto take>
typename Block::sptr make_coder(const py::object& polys, py::handle frame_bits,
                                const py::kwargs& kwargs)
{
    return Block::make(to_polys(polys), to_whole("frame_bits", frame_bits),
                       read_options(take, kwargs));
}

void take_receiver_options(keywords& given, iterative_receiver_options& options)
{
    take_code_options(given, options);
    given.take("iterations", options.iterations);
    options.interleaver = to_wholes("interleaver", given.take("interleaver"), "a permutation");
    given.take("vlen", options.vlen);
    given.take_channel(options.channel);
    given.take("channel_source", options.channel_source);
    given.take("csi_layout", options.csi_layout);
    given.take("csi_key", options.csi_key);
    given.take("noise_key", options.noise_key);
    given.take("evm_key", options.evm_key);
    given.take("truncated_key", options.truncated_key);
    given.take_noise(options.noise_var, options.noise_cov);
    given.take("tx_evm", options.tx_evm);
    given.take("code", options.code);
    given.take("symbol_map", options.symbol_map);
    given.take("stats_interval", options.stats_interval);
    options.core = given.rest();
}

iterative_receiver::sptr make_receiver(py::handle streams, py::handle antennas,
                                       const py::object& constellation, const py::object& polys,
                                       py::handle frame_bits, const py::kwargs& kwargs)
{
    const int n_tx = to_whole("n_tx", streams), n_rx = to_whole("n_rx", antennas);
    auto options = read_options(take_receiver_options, kwargs, n_tx, n_rx);
    const constellation_list points = to_constellations(constellation);
    const int bits = to_whole("frame_bits", frame_bits);
    if (!is_ldpc_code(polys))
        return iterative_receiver::make(n_tx, n_rx, points, to_polys(polys), bits, options);
    options.ldpc = read_options(take_ldpc_options, options_of(polys));
    return iterative_receiver::make(n_tx, n_rx, points, to_ldpc_code(polys), bits, options);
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

void take_model_options(keywords& given, channel_model_options& options)
{
    given.take("vlen", options.vlen);
    given.take("symbol_energy", options.symbol_energy);
    given.take("channel_taps", options.channel_taps);
    options.channel = to_channel(given.take("channel"), given.n_tx(), given.n_rx(), options);
    options.delay_profile =
        to_list<double>("delay_profile", given.take("delay_profile"), "a list of powers");
    given.take("doppler", options.doppler);
    given.take("tx_correlation", options.tx_correlation);
    given.take("rx_correlation", options.rx_correlation);
    given.take("frequency_offset", options.frequency_offset);
    given.take("channel_output", options.channel_output);
    given.take("csi_key", options.csi_key);
    given.take("noise_key", options.noise_key);
}

channel_model::sptr make_channel(py::handle streams, py::handle antennas, py::handle snr_db,
                                 py::handle coherence, py::handle seed, const py::kwargs& kwargs)
{
    const int n_tx = to_whole("n_tx", streams), n_rx = to_whole("n_rx", antennas);
    const auto options = read_options(take_model_options, kwargs, n_tx, n_rx);
    return channel_model::make(n_tx, n_rx, to<double>("snr_db", snr_db, "a number"),
                               to_whole<int64_t>("coherence", coherence),
                               to_whole<int64_t>("seed", seed), options);
}

void take_aligner_options(keywords& given, port_aligner_options& options)
{
    given.take("continuous", options.continuous);
    given.take("length_key", options.length_key);
}

port_aligner::sptr make_aligner(py::handle n_tx, const py::kwargs& kwargs)
{
    return port_aligner::make(to_whole("n_tx", n_tx), read_options(take_aligner_options, kwargs));
}

} // namespace

void bind_link(py::module& m)
{
    std::string help = help_with_options(
        "Convolutional encoder for frames of unpacked bits. frame_bits 0 follows length tags.",
        take_encoder_options);
    block_class<conv_encoder>(m, "conv_encoder", help.c_str())
        .def(py::init(&make_coder<conv_encoder, take_encoder_options>), py::arg("polys"),
             py::arg("frame_bits"))
        .def("coded_bits", &conv_encoder::coded_bits, py::arg("frame_bits"));

    help = help_with_options("Viterbi decoder from LLRs to unpacked bits, without the tail.",
                             take_decoder_options);
    block_class<viterbi_decoder>(m, "viterbi_decoder", help.c_str())
        .def(py::init(&make_coder<viterbi_decoder, take_decoder_options>), py::arg("polys"),
             py::arg("frame_bits"));

    help = help_with_options("A soft detector and a decoder in a loop. polys gives a convolutional "
                             "code, or is a core.LdpcCode.",
                             take_receiver_options);
    block_class<iterative_receiver> receiver(m, "iterative_receiver", help.c_str());
    receiver
        .def(py::init(&make_receiver), py::arg("n_tx"), py::arg("n_rx"), py::arg("constellation"),
             py::arg("polys"), py::arg("frame_bits"))
        .def("pad_to", &iterative_receiver::pad_to)
        .def("set_iterations", &iterative_receiver::set_iterations, py::arg("iterations"));
    def_detector_methods(receiver);
    def_soft_setters(receiver);

    help = help_with_options("y = H x + w, with Rayleigh fading or given matrices.",
                             take_model_options);
    block_class<channel_model, gr::sync_block>(m, "channel_model", help.c_str())
        .def(py::init(&make_channel), py::arg("n_tx"), py::arg("n_rx"), py::arg("snr_db"),
             py::arg("coherence") = 1, py::arg("seed") = 0)
        .def("set_snr_db", &channel_model::set_snr_db, py::arg("snr_db"))
        .def("set_frequency_offset", &channel_model::set_frequency_offset,
             py::arg("frequency_offset"))
        .def("snr_db", &channel_model::snr_db)
        .def("noise_var", &channel_model::noise_var);

    help = help_with_options("Keeps n_tx complex streams in step for a radio's sink.",
                             take_aligner_options);
    block_class<port_aligner>(m, "port_aligner", help.c_str())
        .def(py::init(&make_aligner), py::arg("n_tx"));
}
