/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A core.LdpcCode as the blocks' own code and options. */
#ifndef INCLUDED_SBSTACK_BINDINGS_LDPC_CODE_H
#define INCLUDED_SBSTACK_BINDINGS_LDPC_CODE_H

#include "keywords.h"

#include <gnuradio/sbstack/ldpc_code.h>

namespace gr::sbstack {

//! By its attributes, so that the class from the package without GNU Radio serves too.
inline bool is_ldpc_code(py::handle value) { return py::hasattr(value, "_recipe"); }

//! Makes the code again, so that a block's thread never needs Python.
inline ldpc_code to_ldpc_code(py::handle value)
{
    if (!is_ldpc_code(value))
        refuse_value("code", value, "a core.LdpcCode, such as core.LdpcCode.wifi(1944, '1/2')");
    const py::tuple recipe = value.attr("_recipe");
    const auto kind = recipe[0].cast<std::string>();
    const auto whole = [&](size_t i) { return recipe[i].cast<int>(); };
    if (kind == "wifi")
        return ldpc_code::wifi(whole(1), recipe[2].cast<std::string>());
    if (kind == "nr")
        return ldpc_code::nr(whole(1), whole(2), { whole(3), whole(4), whole(5), {} });
    if (kind == "alist")
        return ldpc_code::from_alist_text(recipe[1].cast<std::string>());
    return ldpc_code::from_base(recipe[1].attr("tolist")().cast<std::vector<std::vector<int>>>(),
                                whole(2));
}

inline void take_ldpc_options(keywords& given, ldpc_options& options)
{
    given.take("iterations", options.iterations);
    given.take("early_stop", options.early_stop);
    given.take("llr_scale", options.llr_scale);
}

//! The decoder's options that the code was made with.
inline py::kwargs options_of(py::handle code) { return code.attr("_options").attr("copy")(); }

} // namespace gr::sbstack

#endif
