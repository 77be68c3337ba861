/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The setters and counters of every block that holds a detector. */
#ifndef INCLUDED_SBSTACK_DETECTOR_SETTERS_H
#define INCLUDED_SBSTACK_DETECTOR_SETTERS_H

#include "keywords.h"

namespace gr::sbstack {

template <typename Block>
void set_option(Block& block, const std::string& name, const py::object& value)
{
    const option_value converted = to_option_value(name, value);
    const py::gil_scoped_release unlocked;
    block.set_option(name, converted);
}

template <typename Class>
void def_setters(Class& type, std::initializer_list<const char*> names)
{
    for (const char* name : names)
        type.def((std::string("set_") + name).c_str(),
                 [name](typename Class::type& block, const py::object& value) {
                     set_option(block, name, value);
                 },
                 py::arg(name));
}

template <typename Class, typename Block = typename Class::type>
void def_detector_methods(Class& type)
{
    type.def("n_tx", &Block::n_tx)
        .def("n_rx", &Block::n_rx)
        .def("set_channel", &set_channel<Block>, py::arg("channel"))
        .def("set_noise_var", &set_noise_var<Block>, py::arg("noise_var"))
        .def("set_noise_cov", &set_noise_cov<Block>, py::arg("noise_cov"))
        .def("set_option", &set_option<Block>, py::arg("name"), py::arg("value"),
             "Changes any option of the search. None restores its default.")
        .def("stats", &Block::stats, "The counters since construction or reset_stats().")
        .def("reset_stats", &Block::reset_stats)
        .def("simd", &Block::simd, "The instruction set in use.");
    def_setters(type, { "tx_evm", "algorithm", "bias", "max_nodes", "node_budget", "threads",
                        "root_points", "passes" });
}

template <typename Class>
void def_soft_setters(Class& type)
{
    def_setters(type, { "llr_clip", "llr_scale", "llr_rule", "list_size", "max_cost" });
}

} // namespace gr::sbstack

#endif
