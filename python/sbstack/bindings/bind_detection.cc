/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "keywords.h"

#include <gnuradio/sbstack/channel_tag_consumer.h>
#include <gnuradio/sbstack/hard_detector.h>
#include <gnuradio/sbstack/mapper.h>
#include <gnuradio/sbstack/soft_detector.h>

using namespace gr::sbstack;

namespace {

template <typename Block, typename... Bases>
using block_class = py::class_<Block, Bases..., gr::block, gr::basic_block, std::shared_ptr<Block>>;

void take_channel_options(keywords& given, channel_options& options, int n_tx, int n_rx)
{
    given.take("vlen", options.vlen);
    given.take("csi_key", options.csi_key);
    given.take("csi_layout", options.csi_layout);
    given.take("format_key", options.format_key);
    options.channel = to_matrices("channel", given.take("channel"), n_rx, n_tx);
}

// Call this last: the options of the search go to the core by name, with all that is left.
void take_detector_options(keywords& given, detector_options& options, int n_tx, int n_rx)
{
    take_channel_options(given, options, n_tx, n_rx);
    given.take("channel_source", options.channel_source);
    given.take("noise_key", options.noise_key);
    given.take("evm_key", options.evm_key);
    given.take("length_key", options.length_key);
    given.take_noise(options.noise_var, options.noise_cov, n_rx);
    given.take("tx_evm", options.tx_evm);
    given.take("code", options.code);
    given.take("symbol_map", options.symbol_map);
    given.take("stats_interval", options.stats_interval);
    options.core = given.rest();
}

void set_option(detector& block, const std::string& name, const py::object& value)
{
    const option_value converted = to_option_value(name, value);
    const py::gil_scoped_release unlocked;
    block.set_option(name, converted);
}

template <typename Class>
void def_setters(Class& type, std::initializer_list<const char*> names)
{
    for (const char* name : names)
        type.def(
            (std::string("set_") + name).c_str(),
            [name](detector& block, const py::object& value) { set_option(block, name, value); },
            py::arg(name));
}

void bind_detector(py::module& m)
{
    block_class<detector> type(m, "_detector");
    type.def("n_tx", &detector::n_tx)
        .def("n_rx", &detector::n_rx)
        .def("set_channel", &set_channel<detector>, py::arg("channel"))
        .def("set_noise_var", &set_noise_var<detector>, py::arg("noise_var"))
        .def("set_noise_cov", &set_noise_cov<detector>, py::arg("noise_cov"))
        .def("set_option", &set_option, py::arg("name"), py::arg("value"),
             "Changes any option of the search. None restores its default.")
        .def("stats", &detector::stats, "The counters since construction or reset_stats().")
        .def("reset_stats", &detector::reset_stats)
        .def("simd", &detector::simd, "The instruction set in use.");
    def_setters(type, { "tx_evm", "algorithm", "bias", "max_nodes", "node_budget", "threads" });
}

void bind_hard_detector(py::module& m)
{
    block_class<hard_detector, detector>(m, "hard_detector", R"(
Maximum-likelihood decisions from n_rx complex inputs.

constellation is a constellation object or its points, or a list with one for each stream.
Options: output, vlen, channel, channel_source, csi_layout, csi_key, noise_key, evm_key,
format_key, length_key, noise_var, noise_cov, tx_evm, code, symbol_map, stats_interval, and those
of the search, such as algorithm, bias, max_nodes, node_budget and threads.)")
        .def(py::init([](py::handle streams, py::handle antennas, const py::object& constellation,
                         const py::kwargs& kwargs) {
                 const int n_tx = to_whole("n_tx", streams), n_rx = to_whole("n_rx", antennas);
                 keywords given(kwargs);
                 hard_detector_options options;
                 given.take("output", options.output);
                 take_detector_options(given, options, n_tx, n_rx);
                 return hard_detector::make(n_tx, n_rx, to_constellations(constellation), options);
             }),
             py::arg("n_tx"), py::arg("n_rx"), py::arg("constellation"));
}

void bind_soft_detector(py::module& m)
{
    block_class<soft_detector, detector> type(m, "soft_detector", R"(
LLRs, ln P(1)/P(0), from n_rx complex inputs.

Options: those of hard_detector, and llr_clip, llr_scale, llr_rule, list_size, max_cost and prior.
output is "float" or "int8".)");
    type.def(py::init([](py::handle streams, py::handle antennas, const py::object& constellation,
                         const py::kwargs& kwargs) {
                 const int n_tx = to_whole("n_tx", streams), n_rx = to_whole("n_rx", antennas);
                 keywords given(kwargs);
                 soft_detector_options options;
                 given.take("output", options.output);
                 given.take("prior", options.prior);
                 take_detector_options(given, options, n_tx, n_rx);
                 return soft_detector::make(n_tx, n_rx, to_constellations(constellation), options);
             }),
             py::arg("n_tx"), py::arg("n_rx"), py::arg("constellation"));
    def_setters(type, { "llr_clip", "llr_scale", "llr_rule", "list_size", "max_cost" });
}

void bind_channel_tag_consumer(py::module& m)
{
    block_class<channel_tag_consumer, gr::sync_block>(m, "channel_tag_consumer", R"(
Takes the channel out of the tags and into streams.

Outputs: the n_rx inputs without their csi tags, the matrices and, if connected, their condition
numbers in dB. Options: vlen, channel, csi_layout, csi_key and format_key.)")
        .def(py::init([](py::handle streams, py::handle antennas, const py::kwargs& kwargs) {
                 const int n_tx = to_whole("n_tx", streams), n_rx = to_whole("n_rx", antennas);
                 keywords given(kwargs);
                 channel_tag_consumer_options options;
                 take_channel_options(given, options, n_tx, n_rx);
                 given.refuse_rest();
                 return channel_tag_consumer::make(n_tx, n_rx, options);
             }),
             py::arg("n_tx"), py::arg("n_rx"))
        .def("n_tx", &channel_tag_consumer::n_tx)
        .def("n_rx", &channel_tag_consumer::n_rx)
        .def("set_channel", &set_channel<channel_tag_consumer>, py::arg("channel"))
        .def("stats", &channel_tag_consumer::stats);
}

void bind_mapper(py::module& m)
{
    block_class<mapper>(m, "mapper", R"(
Unpacked bits, ordered [time][carrier][stream][bit], to n_tx complex outputs.

Options: input, vlen, code, symbol_map and length_key.)")
        .def(py::init(
                 [](py::handle n_tx, const py::object& constellation, const py::kwargs& kwargs) {
                     keywords given(kwargs);
                     mapper_options options;
                     given.take("vlen", options.vlen);
                     given.take("input", options.input);
                     given.take("code", options.code);
                     given.take("symbol_map", options.symbol_map);
                     given.take("length_key", options.length_key);
                     given.refuse_rest();
                     return mapper::make(to_whole("n_tx", n_tx), to_constellations(constellation),
                                         options);
                 }),
             py::arg("n_tx"), py::arg("constellation"));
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
