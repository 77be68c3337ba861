/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "keywords.h"

#include <gnuradio/sbstack/burst_sync.h>

using namespace gr::sbstack;

namespace {

void take_sync_options(keywords& given, burst_sync_options& options)
{
    given.take("fft_len", options.fft_len);
    if (const py::object value = given.take("cp_len"); !value.is_none())
        options.cp_len = to_whole("cp_len", value);
    given.take("samples_per_symbol", options.samples_per_symbol);
    given.take("rolloff", options.rolloff);
    given.take("skip", options.skip);
    given.take("burst_items", options.burst_items);
    given.take("max_items", options.max_items);
    given.take("max_frequency_offset", options.max_frequency_offset);
    given.take("clock_ppm", options.clock_ppm);
    given.take("use_repetition", options.use_repetition);
    given.take("samp_rate", options.samp_rate);
    given.take("frame_key", options.frame_key);
    given.take("length_key", options.length_key);
    given.take("noise_key", options.noise_key);
    given.take("report_key", options.report_key);
}

burst_sync::sptr make_sync(py::handle n_rx, py::handle preamble, const py::kwargs& kwargs)
{
    const py::object array = complex_array("preamble", preamble);
    const int axes = array.attr("ndim").cast<int>();
    if (axes != 1 && axes != 2)
        refuse_value("the shape of preamble", array.attr("shape"), "(n_tx, samples)");
    const py::object rows = py::module::import("numpy").attr("atleast_2d")(array).attr("tolist")();
    return burst_sync::make(to_whole("n_rx", n_rx),
                            rows.cast<std::vector<std::vector<gr_complex>>>(),
                            read_options(take_sync_options, kwargs));
}

} // namespace

void bind_sync(py::module& m)
{
    const std::string help = help_with_options(
        "Finds the bursts that start with a preamble [tx][sample], corrects their timing, "
        "frequency "
        "and DC, and tags each one's first item. A single carrier needs a flat channel.",
        take_sync_options);
    block_class<burst_sync>(m, "burst_sync", help.c_str())
        .def(py::init(&make_sync), py::arg("n_rx"), py::arg("preamble"))
        .def("period", &burst_sync::period)
        .def("set_samp_rate", &burst_sync::set_samp_rate, py::arg("samp_rate"))
        .def("stats", &burst_sync::stats);
}
