/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "keywords.h"

#include <gnuradio/hier_block2.h>
#include <gnuradio/sbstack/channel_estimator.h>
#include <gnuradio/sbstack/training_inserter.h>
#include <gnuradio/sbstack/wifi_stages.h>
#include <sbstack/wifi.h>

using namespace gr::sbstack;

namespace {

std::vector<int> to_carriers(const char* name, const py::object& value)
{
    try {
        return value.is_none() ? std::vector<int>() : py::list(value).cast<std::vector<int>>();
    } catch (const std::exception&) {
        refuse_value(name, value, "a list of whole numbers");
    }
}

void take_format_options(keywords& given, frame_format_options& options)
{
    if (const py::object vlen = given.take("vlen"); !vlen.is_none())
        options.vlen = to_whole("vlen", vlen);
    given.take("shifted", options.shifted);
    given.take("data_items", options.data_items);
    given.take("pilot_interval", options.pilot_interval);
    given.take("pilot_spacing", options.pilot_spacing);
    given.take("pilot_shift", options.pilot_shift);
    options.data_carriers = to_carriers("data_carriers", given.take("data_carriers"));
    options.pilot_carriers = to_carriers("pilot_carriers", given.take("pilot_carriers"));
    if (const py::object pilots = given.take("pilots"); !pilots.is_none())
        options.pilots = values_of(complex_array("pilots", pilots));
}

frame_format make_format(const py::object& training, const py::kwargs& kwargs)
{
    const py::object array = complex_array("training", training);
    const auto shape = array.attr("shape").cast<std::vector<int>>();
    if (shape.size() != 2 && shape.size() != 3)
        refuse_value("the shape of training", array.attr("shape"),
                     "(items, n_tx) or (items, vlen, n_tx)");

    frame_format_options options = read_options(take_format_options, kwargs);
    if (shape.size() == 3 && kwargs.attr("get")("vlen").is_none())
        options.vlen = shape[1];
    return { shape.back(), shape.front(), values_of(array), options };
}

void take_inserter_options(keywords& given, training_inserter_options& options)
{
    given.take("frame_key", options.frame_key);
    given.take("length_key", options.length_key);
}

frame_format to_format(py::handle value)
{
    if (!py::isinstance<frame_format>(value))
        refuse_value("format", value, "a frame_format");
    return value.cast<frame_format>();
}

training_inserter::sptr make_inserter(py::handle format, const py::kwargs& kwargs)
{
    return training_inserter::make(to_format(format), read_options(take_inserter_options, kwargs));
}

void take_estimator_options(keywords& given, channel_estimator_options& options)
{
    given.take("doppler", options.doppler);
    given.take("delay_spread", options.delay_spread);
    given.take("smoothing", options.smoothing);
    given.take("tracking", options.tracking);
    given.take("phase_noise", options.phase_noise);
    given.take("clock_ppm", options.clock_ppm);
    given.take("noise", options.noise);
    given.take("distortion", options.distortion);
    given.take("refinements", options.refinements);
    if (const py::object constellation = given.take("constellation"); !constellation.is_none())
        options.constellation = to_constellation(constellation);
    given.take("window", options.window);
    given.take("frame_key", options.frame_key);
    given.take("length_key", options.length_key);
    given.take("csi_key", options.csi_key);
    given.take("noise_key", options.noise_key);
    given.take("evm_key", options.evm_key);
    given.take("known_noise_key", options.known_noise_key);
    given.take("report_key", options.report_key);
}

channel_estimator::sptr make_estimator(py::handle n_rx, py::handle format, const py::kwargs& kwargs)
{
    std::vector<frame_format> formats;
    if (py::isinstance<py::sequence>(format) && !py::isinstance<py::str>(format))
        for (const py::handle entry : format)
            formats.push_back(to_format(entry));
    else
        formats.push_back(to_format(format));
    return channel_estimator::make(to_whole("n_rx", n_rx), formats,
                                   read_options(take_estimator_options, kwargs));
}

sbstack_wifi_mcs make_mcs(int index)
{
    sbstack_wifi_mcs mcs;
    sbstack_error error;
    if (sbstack_wifi_get_mcs(index, &mcs, &error) != SBSTACK_OK)
        throw py::value_error(error.message);
    return mcs;
}

//! msg_connect() to a hierarchical block's own port makes it own itself, so that it and its buffers
//! are never freed. This passes it a pointer that does not own.
void expose_port(const gr::basic_block_sptr& parent, const gr::basic_block_sptr& child,
                 const std::string& name, bool is_output)
{
    auto& hier = dynamic_cast<gr::hier_block2&>(*parent);
    const gr::basic_block_sptr unowned(gr::basic_block_sptr(), parent.get());
    const pmt::pmt_t port = pmt::intern(name);
    if (is_output) {
        hier.message_port_register_hier_out(port);
        hier.msg_connect(child, port, unowned, port);
    } else {
        hier.message_port_register_hier_in(port);
        hier.msg_connect(unowned, port, child, port);
    }
}

void bind_wifi_stages(py::module& m)
{
    m.def("expose_port", &expose_port, py::arg("parent"), py::arg("child"), py::arg("name"),
          py::arg("is_output"), "Makes a child's message port a port of the hierarchical block.");

    using mcs = sbstack_wifi_mcs;
    py::class_<mcs>(m, "Mcs", "What a modulation and coding scheme implies.")
        .def(py::init(&make_mcs), py::arg("index"))
        .def_readonly("streams", &mcs::streams)
        .def_readonly("bits", &mcs::bits, "in one constellation point")
        .def_readonly("data_bits", &mcs::data_bits, "in one OFDM symbol")
        .def_property_readonly("max_payload",
                               [](const mcs& m) { return m.max_psdu - SBSTACK_WIFI_CRC_BYTES; })
        .def_property_readonly("puncture", [](const mcs& m) {
            return std::vector<int>(m.puncture, m.puncture + m.puncture_size);
        });

    block_class<wifi::framer>(m, "framer")
        .def(py::init(&wifi::framer::make), py::arg("mcs"), py::arg("scrambler_seed"))
        .def("set_max_backlog", &wifi::framer::set_max_backlog)
        .def("stats", &wifi::framer::stats);
    block_class<wifi::interleaver>(m, "interleaver")
        .def(py::init(&wifi::interleaver::make), py::arg("mcs"));
    block_class<wifi::preamble>(m, "preamble")
        .def(py::init(&wifi::preamble::make), py::arg("mcs"), py::arg("amplitude"), py::arg("gap"),
             py::arg("length_key"))
        .def("set_amplitude", &wifi::preamble::set_amplitude);
    block_class<wifi::sync>(m, "sync")
        .def(py::init(&wifi::sync::make), py::arg("n_rx"), py::arg("max_streams"),
             py::arg("samp_rate"))
        .def("set_samp_rate", &wifi::sync::set_samp_rate)
        .def("stats", &wifi::sync::stats);
    block_class<wifi::deinterleaver>(m, "deinterleaver").def(py::init(&wifi::deinterleaver::make));
    block_class<wifi::deframer>(m, "deframer")
        .def(py::init(&wifi::deframer::make))
        .def("stats", &wifi::deframer::stats);
    block_class<wifi::monitor>(m, "monitor").def(py::init(&wifi::monitor::make));
}

} // namespace

void bind_estimation(py::module& m)
{
    std::string help = help_with_options(
        "The training, pilots and carriers of a frame. vlen follows the shape of training.",
        take_format_options);
    py::class_<frame_format>(m, "frame_format", help.c_str())
        .def(py::init(&make_format), py::arg("training"))
        .def_static("wifi", &frame_format::wifi, py::arg("streams"),
                    "802.11n from the HT long training fields on, with DC first in each item.")
        .def("__repr__",
             [](const frame_format& f) {
                 return py::str("<{} tx, {} training>").format(f.n_tx(), f.training_items());
             })
        .def("n_tx", &frame_format::n_tx)
        .def("vlen", &frame_format::vlen)
        .def("training_items", &frame_format::training_items)
        .def("data_vlen", &frame_format::data_vlen, "The number of data carriers.")
        .def("data_items", &frame_format::data_items)
        .def("items", &frame_format::items, py::arg("data_items"),
             "The length of a frame with so many items of data.");

    help = help_with_options("Adds training and pilots to data.", take_inserter_options);
    block_class<training_inserter>(m, "training_inserter", help.c_str())
        .def(py::init(&make_inserter), py::arg("format"));

    help = help_with_options("Frames to their data carriers, tagged for the detectors.",
                             take_estimator_options);
    block_class<channel_estimator>(m, "channel_estimator", help.c_str())
        .def(py::init(&make_estimator), py::arg("n_rx"), py::arg("format"));

    py::module stages = m.def_submodule("_wifi", "The stages of wifi_tx and wifi_rx.");
    bind_wifi_stages(stages);
}
