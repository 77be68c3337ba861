/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <gnuradio/sbstack/constellation.h>
#include <pybind11/pybind11.h>

namespace py = pybind11;

void bind_detection(py::module& m)
{
    m.def("qam", &gr::sbstack::qam, py::arg("order"),
          "A constellation object: Gray QAM with unit mean energy, I bits then Q bits.");
}
