/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "keywords.h"

#include <gnuradio/sbstack/ofdm_stages.h>
#include <gnuradio/sbstack/soft_detector.h>
#include <gnuradio/sbstack/stream_monitor.h>

using namespace gr::sbstack;

namespace {

//! Also takes one list inside another, as the stock OFDM blocks have their carriers.
void take_carriers(keywords& given, const char* name, std::optional<std::vector<int>>& carriers)
{
    const py::object value = given.take(name);
    if (value.is_none())
        return;
    try {
        py::list list(value);
        if (list.size() == 1 && py::isinstance<py::iterable>(list[0]))
            list = py::list(py::object(list[0]));
        carriers = list.cast<std::vector<int>>();
    } catch (const std::exception&) {
        refuse_value(name, value, "a list of whole numbers");
    }
}

void take_ofdm_format_options(keywords& given, ofdm_format_options& options)
{
    take_carriers(given, "data_carriers", options.data_carriers);
    take_carriers(given, "pilot_carriers", options.pilot_carriers);
    given.take("pilot_spacing", options.pilot_spacing);
    given.take("pilot_shift", options.pilot_shift);
    given.take("code", options.code);
    if (const py::object constellation = given.take("constellation"); !constellation.is_none())
        options.constellation = to_constellation(constellation)->points();
}

ofdm_format to_ofdm_format(py::handle value)
{
    if (!py::isinstance<ofdm_format>(value))
        refuse_value("format", value, "an ofdm_format");
    return value.cast<ofdm_format>();
}

void take_ofdm_encoder_options(keywords& given, ofdm_encoder_options& options)
{
    given.take("fec", options.fec);
    given.take("rate", options.rate);
    given.take("max_backlog", options.max_backlog);
}

void take_ofdm_inserter_options(keywords& given, ofdm_header_inserter_options& options)
{
    given.take("amplitude", options.amplitude);
    given.take("gap", options.gap);
    given.take("length_key", options.length_key);
}

void take_monitor_options(keywords& given, stream_monitor_options& options)
{
    given.take("vlen", options.vlen);
    given.take("code", options.code);
    given.take("points", options.points);
    given.take("interval", options.interval);
    given.take("csi_key", options.csi_key);
    given.take("noise_key", options.noise_key);
    given.take("length_key", options.length_key);
}

void bind_format(py::module& m)
{
    const std::string help = help_with_options("What both ends of an OFDM link must agree on.",
                                               take_ofdm_format_options);
    py::class_<ofdm_format>(m, "ofdm_format", help.c_str())
        .def(py::init([](const py::object& n_tx, const py::object& fft_len,
                         const py::object& cp_len, const py::kwargs& given) {
                 return ofdm_format(to_whole("n_tx", n_tx), to_whole("fft_len", fft_len),
                                    to_whole("cp_len", cp_len),
                                    read_options(take_ofdm_format_options, given));
             }),
             py::arg("n_tx"), py::arg("fft_len") = 64, py::arg("cp_len") = 16)
        .def("__repr__",
             [](const ofdm_format& f) {
                 return py::str("<{} tx, {} + {}>").format(f.n_tx(), f.fft_len(), f.cp_len());
             })
        .def("n_tx", &ofdm_format::n_tx)
        .def("fft_len", &ofdm_format::fft_len)
        .def("cp_len", &ofdm_format::cp_len)
        .def("data_vlen", &ofdm_format::data_vlen, "The number of data carriers.")
        .def(
            "code", [](const ofdm_format& f) { return f.options().code; },
            "The space-time code's name, or ''.")
        .def("frame", &ofdm_format::frame, "For training_inserter and channel_estimator.")
        .def("preamble", &ofdm_format::preamble, "For burst_sync: [tx][sample].")
        .def("skip", &ofdm_format::skip, "For burst_sync: the samples before the frame.")
        .def("max_items", &ofdm_format::max_items, "For burst_sync: no frame has more symbols.");
}

void bind_transmitter(py::module& m)
{
    std::string help =
        help_with_options("PDUs to each antenna's data carriers.", take_ofdm_encoder_options);
    block_class<ofdm_encoder>(m, "ofdm_encoder", help.c_str())
        .def(py::init([](py::handle format, const py::object& order, const py::kwargs& given) {
                 return ofdm_encoder::make(to_ofdm_format(format), to_whole("order", order),
                                           read_options(take_ofdm_encoder_options, given));
             }),
             py::arg("format"), py::arg("order") = 4)
        .def("set_order", &ofdm_encoder::set_order, py::arg("order"))
        .def("set_fec", &ofdm_encoder::set_fec, py::arg("fec"))
        .def("set_rate", &ofdm_encoder::set_rate, py::arg("rate"))
        .def("set_max_backlog", &ofdm_encoder::set_max_backlog, py::arg("max_backlog"))
        .def("stats", &ofdm_encoder::stats);

    help = help_with_options("Adds the sync field and the header to each frame.",
                             take_ofdm_inserter_options);
    block_class<ofdm_header_inserter>(m, "ofdm_header_inserter", help.c_str())
        .def(py::init([](py::handle format, const py::kwargs& given) {
                 return ofdm_header_inserter::make(to_ofdm_format(format),
                                                   read_options(take_ofdm_inserter_options, given));
             }),
             py::arg("format"))
        .def("set_amplitude", &ofdm_header_inserter::set_amplitude, py::arg("amplitude"));
}

template <typename Block>
void include_stats(ofdm_decoder& decoder, const std::shared_ptr<Block>& block)
{
    decoder.include_stats([block] { return block->stats(); });
}

void bind_receiver(py::module& m)
{
    block_class<ofdm_header_reader>(m, "ofdm_header_reader",
                                    "Reads each burst's header, and passes on its frame.")
        .def(py::init([](int n_rx, py::handle format, double clock_ppm) {
                 return ofdm_header_reader::make(n_rx, to_ofdm_format(format), clock_ppm);
             }),
             py::arg("n_rx"), py::arg("format"), py::arg("clock_ppm") = 40)
        .def("stats", &ofdm_header_reader::stats);

    block_class<ofdm_decoder>(m, "ofdm_decoder", "LLRs to the payloads whose CRC-32 is right.")
        .def(py::init([](py::handle format, double stats_interval) {
                 return ofdm_decoder::make(to_ofdm_format(format), stats_interval);
             }),
             py::arg("format"), py::arg("stats_interval") = 1)
        .def("include_stats", &include_stats<ofdm_header_reader>, py::arg("block").none(false),
             "Adds another block's counters to this one's.")
        .def("include_stats", &include_stats<soft_detector>, py::arg("block").none(false))
        .def("stats", &ofdm_decoder::stats);

    const std::string help = help_with_options(
        "Each stream's noisy symbols, as PDUs for constellation plots.", take_monitor_options);
    block_class<stream_monitor>(m, "stream_monitor", help.c_str())
        .def(py::init([](int n_tx, int n_rx, const py::kwargs& given) {
                 return stream_monitor::make(n_tx, n_rx, read_options(take_monitor_options, given));
             }),
             py::arg("n_tx"), py::arg("n_rx"));
}

} // namespace

void bind_ofdm(py::module& m)
{
    bind_format(m);
    bind_transmitter(m);
    bind_receiver(m);
}
