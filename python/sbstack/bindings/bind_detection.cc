/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detector_setters.h"

#include <gnuradio/sbstack/channel_tag_consumer.h>
#include <gnuradio/sbstack/hard_detector.h>
#include <gnuradio/sbstack/mapper.h>
#include <gnuradio/sbstack/soft_detector.h>

using namespace gr::sbstack;

namespace {

void take_channel_options(keywords& given, channel_options& options)
{
    given.take("vlen", options.vlen);
    given.take("csi_key", options.csi_key);
    given.take("csi_layout", options.csi_layout);
    given.take("format_key", options.format_key);
    given.take_channel(options.channel);
}

// Call this last: the options of the search go to the core by name, with all that is left.
void take_detector_options(keywords& given, detector_options& options)
{
    take_channel_options(given, options);
    given.take("channel_source", options.channel_source);
    given.take("noise_key", options.noise_key);
    given.take("evm_key", options.evm_key);
    given.take("truncated_key", options.truncated_key);
    given.take("length_key", options.length_key);
    given.take("frame_key", options.frame_key);
    given.take_noise(options.noise_var, options.noise_cov);
    given.take("tx_evm", options.tx_evm);
    given.take("code", options.code);
    given.take("symbol_map", options.symbol_map);
    given.take("stats_interval", options.stats_interval);
    options.core = given.rest();
}

void take_hard_options(keywords& given, hard_detector_options& options)
{
    given.take("output", options.output);
    take_detector_options(given, options);
}

void take_soft_options(keywords& given, soft_detector_options& options)
{
    given.take("output", options.output);
    given.take("prior", options.prior);
    take_detector_options(given, options);
}

void take_mapper_options(keywords& given, mapper_options& options)
{
    given.take("vlen", options.vlen);
    given.take("input", options.input);
    given.take("code", options.code);
    given.take("symbol_map", options.symbol_map);
    given.take("length_key", options.length_key);
}

template <typename Block, auto take>
typename Block::sptr make_detector(py::handle streams, py::handle antennas,
                                   const py::object& constellation, const py::kwargs& kwargs)
{
    const int n_tx = to_whole("n_tx", streams), n_rx = to_whole("n_rx", antennas);
    const auto options = read_options(take, kwargs, n_tx, n_rx);
    return Block::make(n_tx, n_rx, to_constellations(constellation), options);
}

channel_tag_consumer::sptr make_consumer(py::handle streams, py::handle antennas,
                                         const py::kwargs& kwargs)
{
    const int n_tx = to_whole("n_tx", streams), n_rx = to_whole("n_rx", antennas);
    return channel_tag_consumer::make(n_tx, n_rx,
                                      read_options(take_channel_options, kwargs, n_tx, n_rx));
}

mapper::sptr make_mapper(py::handle n_tx, const py::object& constellation, const py::kwargs& kwargs)
{
    return mapper::make(to_whole("n_tx", n_tx), to_constellations(constellation),
                        read_options(take_mapper_options, kwargs));
}

void bind_detector(py::module& m)
{
    block_class<detector> type(m, "_detector");
    def_detector_methods(type);
}

constexpr const char* algorithms_help = R"(

algorithm="auto" is exact. "layered" (see root_points), "ep" (see passes) and "mmse" have a fixed
cost. With truncated_key, a tag marks the vectors that max_nodes or node_budget cut short.)";

void bind_hard_detector(py::module& m)
{
    const std::string help =
        help_with_options("Maximum-likelihood decisions from n_rx complex inputs.\n\n"
                          "constellation is a QAM order, a constellation object or its points, or "
                          "a list with an object for each stream.",
                          take_hard_options) +
        algorithms_help;
    block_class<hard_detector, detector>(m, "hard_detector", help.c_str())
        .def(py::init(&make_detector<hard_detector, take_hard_options>), py::arg("n_tx"),
             py::arg("n_rx"), py::arg("constellation"));
}

void bind_soft_detector(py::module& m)
{
    const std::string help =
        help_with_options("LLRs, ln P(1)/P(0), from n_rx complex inputs.", take_soft_options) +
        algorithms_help;
    block_class<soft_detector, detector> type(m, "soft_detector", help.c_str());
    type.def(py::init(&make_detector<soft_detector, take_soft_options>), py::arg("n_tx"),
             py::arg("n_rx"), py::arg("constellation"));
    def_soft_setters(type);
}

void bind_channel_tag_consumer(py::module& m)
{
    const std::string help = help_with_options(
        "Takes the channel out of the tags and into streams.\n\n"
        "Outputs: the n_rx inputs without their csi tags, the matrices and, if connected, their\n"
        "condition numbers in dB.",
        take_channel_options);
    block_class<channel_tag_consumer, gr::sync_block>(m, "channel_tag_consumer", help.c_str())
        .def(py::init(&make_consumer), py::arg("n_tx"), py::arg("n_rx"))
        .def("n_tx", &channel_tag_consumer::n_tx)
        .def("n_rx", &channel_tag_consumer::n_rx)
        .def("set_channel", &set_channel<channel_tag_consumer>, py::arg("channel"))
        .def("stats", &channel_tag_consumer::stats);
}

void bind_mapper(py::module& m)
{
    const std::string help = help_with_options(
        "Unpacked bits, ordered [time][carrier][stream][bit], to n_tx complex outputs.",
        take_mapper_options);
    block_class<mapper>(m, "mapper", help.c_str())
        .def(py::init(&make_mapper), py::arg("n_tx"), py::arg("constellation"));
}

} // namespace

void bind_detection(py::module& m)
{
    m.def(
        "qam", [](py::handle order) { return qam(to_whole("order", order)); }, py::arg("order"));
    bind_detector(m);
    bind_hard_detector(m);
    bind_soft_detector(m);
    bind_channel_tag_consumer(m);
    bind_mapper(m);
}
