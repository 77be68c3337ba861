/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "keywords.h"

#include <gnuradio/sbstack/wifi_channel_monitor.h>
#include <gnuradio/sbstack/wifi_pcap_sink.h>
#include <gnuradio/sbstack/wifi_receiver.h>
#include <gnuradio/sbstack/wifi_transmitter.h>
#include <sbstack/wifi_receiver.h>

using namespace gr::sbstack;

namespace {

void take_wifi_receiver_options(keywords& given, wifi_receiver_options& options)
{
    if (const py::object live = given.take("live"); !live.is_none())
        options.live = to<bool>("live", live, "True, False or None");
    given.take("stats_interval", options.stats_interval);
    for (size_t i = 0; const char* name = sbstack_wifi_receiver_option_name(i); i++)
        if (name != std::string("live")) {
            double value = sbstack_wifi_receiver_option_default(name);
            given.take(name, value);
            options.core[name] = value;
        }
}

void take_wifi_transmitter_options(keywords& given, wifi_transmitter_options& options)
{
    given.take("format", options.format);
    given.take("mcs", options.mcs);
    given.take("streams", options.streams);
    given.take("stbc", options.stbc);
    given.take("extension_streams", options.extension_streams);
    given.take("short_guard", options.short_guard);
    given.take("ldpc", options.ldpc);
    given.take("aggregate", options.aggregate);
    given.take("scrambler_seed", options.scrambler_seed);
    given.take("samp_rate", options.samp_rate);
    given.take("primary", options.primary);
    given.take("amplitude", options.amplitude);
    given.take("window", options.window);
    given.take("gap", options.gap);
    given.take("pad_to", options.pad_to);
    given.take("continuous", options.continuous);
    given.take("max_backlog", options.max_backlog);
    given.take("length_key", options.length_key);
    if (const py::object value = given.take("mapping"); !value.is_none()) {
        const py::object array = complex_array("mapping", value);
        const auto shape = array.attr("shape").cast<std::vector<int>>();
        if (shape.size() < 2 || shape.size() > 3 || array.attr("size").cast<size_t>() == 0)
            refuse_value("the shape of mapping", array.attr("shape"),
                         "(n_tx, streams) or (carriers, n_tx, streams)");
        options.mapping = array.attr("reshape")(-1, shape.end()[-2], shape.back())
                              .attr("tolist")()
                              .cast<decltype(options.mapping)>();
    }
}

void bind_wifi_receiver(py::module& m)
{
    const std::string help = help_with_options(
        "Receives 802.11a/g/p, n and ac on 1 to 8 antennas. Each frame leaves the port 'pdus' "
        "without its CRC-32, and the counters leave the port 'stats'. A samp_rate above the "
        "bandwidth is resampled. With live=None, work is shed only behind a radio's block.",
        take_wifi_receiver_options);
    // The core's counts and switches are doubles too, but need not look so.
    const py::str tidy = py::module::import("re").attr("sub")(R"((?m)\.0$)", "", help);
    block_class<wifi_receiver>(m, "wifi_receiver", std::string(tidy).c_str())
        .def(py::init([](py::handle n_rx, py::handle samp_rate, py::handle bandwidth,
                         const py::kwargs& kwargs) {
                 return wifi_receiver::make(to_whole("n_rx", n_rx),
                                            to<double>("samp_rate", samp_rate, "a number"),
                                            to<double>("bandwidth", bandwidth, "a number"),
                                            read_options(take_wifi_receiver_options, kwargs));
             }),
             py::arg("n_rx"), py::arg("samp_rate") = 20e6, py::arg("bandwidth") = 20e6)
        .def("stats", &wifi_receiver::stats, "Every counter, as a total.")
        .def("frame_rate", &wifi_receiver::frame_rate,
             "Good frames a second since the last call, for a Function Probe to poll.")
        .def("live", &wifi_receiver::live, "Whether it sheds work when it is late.");
}

void bind_wifi_transmitter(py::module& m)
{
    const std::string help = help_with_options(
        "Sends each PDU on the port 'pdus' as a packet of 802.11a/g/p, n or ac from 1 to 8 "
        "antennas. A PDU's metadata overrules the options from format to scrambler_seed, and may "
        "also hold bandwidth, tx_time, and the frame_sizes of an aggregate.",
        take_wifi_transmitter_options);
    block_class<wifi_transmitter>(m, "wifi_transmitter", help.c_str())
        .def(py::init([](py::handle n_tx, py::handle bandwidth, const py::kwargs& kwargs) {
                 return wifi_transmitter::make(to_whole("n_tx", n_tx),
                                               to<double>("bandwidth", bandwidth, "a number"),
                                               read_options(take_wifi_transmitter_options, kwargs));
             }),
             py::arg("n_tx"), py::arg("bandwidth") = 20e6)
        .def(
            "set_mcs",
            [](wifi_transmitter& block, py::handle mcs) { block.set_mcs(to_whole("mcs", mcs)); },
            py::arg("mcs"), "Applies from the next packet on.")
        .def("set_amplitude", &wifi_transmitter::set_amplitude, py::arg("amplitude"),
             "Applies from the next packet on.")
        .def("set_max_backlog", &wifi_transmitter::set_max_backlog, py::arg("max_backlog"),
             "PDUs that wait already stay.")
        .def("stats", &wifi_transmitter::stats,
             "The packets started, the PDUs refused as bad, the backlog, and those dropped.");
}

void bind_wifi_sinks(py::module& m)
{
    block_class<wifi_pcap_sink>(
        m, "wifi_pcap_sink",
        "Writes the PDUs on the port 'pdus' as a pcap file with radiotap headers, or into a FIFO "
        "for a live Wireshark. The frequency is the radio's in Hz, or 0 if it is unknown.")
        .def(py::init([](py::handle path, py::handle frequency) {
                 const py::object bytes = py::module::import("os").attr("fsencode")(path);
                 return wifi_pcap_sink::make(bytes.cast<std::string>(),
                                             to<double>("frequency", frequency, "a number"));
             }),
             py::arg("path"), py::arg("frequency") = 0.0)
        .def("set_frequency", &wifi_pcap_sink::set_frequency, py::arg("frequency"))
        .def("stats", &wifi_pcap_sink::stats,
             "The frames written, the backlog of a FIFO, and those dropped or refused.");

    block_class<wifi_channel_monitor, gr::sync_block>(
        m, "wifi_channel_monitor",
        "Turns a wifi_receiver's PDUs into vectors for plots, of 64 floats for each 20 MHz: the "
        "channel's condition number, and then each antenna's signal over the noise, in dB.")
        .def(py::init([](py::handle n_rx, py::handle bandwidth) {
                 return wifi_channel_monitor::make(to_whole("n_rx", n_rx),
                                                   to<double>("bandwidth", bandwidth, "a number"));
             }),
             py::arg("n_rx"), py::arg("bandwidth") = 20e6);
}

} // namespace

void bind_wifi(py::module& m)
{
    bind_wifi_receiver(m);
    bind_wifi_transmitter(m);
    bind_wifi_sinks(m);
}
