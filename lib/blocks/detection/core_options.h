/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_SBSTACK_CORE_OPTIONS_H
#define INCLUDED_SBSTACK_CORE_OPTIONS_H

#include "common/checks.h"
#include "common/core_handles.h"

#include <gnuradio/sbstack/options.h>
#include <sbstack/options.h>

#include <optional>

namespace gr::sbstack {

using options_handle = core_handle<sbstack_options, sbstack_options_destroy>;

inline option_value or_default(const std::optional<double>& value)
{
    return value ? option_value(*value) : option_value();
}

inline std::vector<gr_complex> code_matrix(const std::vector<std::vector<gr_complex>>& matrix,
                                           size_t rows, size_t columns)
{
    std::vector<gr_complex> values;
    for (const auto& row : matrix) {
        if (matrix.size() != rows || row.size() != columns)
            refuse("code has {} rows and one of {} entries; its matrices must all be {}x{}",
                   matrix.size(), row.size(), rows, columns);
        values.insert(values.end(), row.begin(), row.end());
    }
    return values;
}

//! Hands the options to the core, which knows their names and ranges.
inline options_handle make_core_options(const named_options& values, const space_time_code& code)
{
    options_handle handle(sbstack_options_create());
    if (!handle)
        throw std::bad_alloc();
    sbstack_options* options = handle.get();
    sbstack_error error;

    for (const auto& [name, value] : values) {
        if (const auto* number = std::get_if<double>(&value))
            check(sbstack_options_set_number(options, name.c_str(), *number, &error), error);
        if (const auto* text = std::get_if<std::string>(&value))
            check(sbstack_options_set_text(options, name.c_str(), text->c_str(), &error), error);
    }

    if (code.linear.empty() && code.conjugate.empty()) {
        check(sbstack_options_set_text(options, "code", code.name.c_str(), &error), error);
        return handle;
    }
    if (!code.name.empty() || code.linear.empty() || code.linear[0].empty())
        refuse("code must be a name, a matrix or a pair of matrices");
    const size_t rows = code.linear.size(), symbols = code.linear[0].size();
    const auto linear = code_matrix(code.linear, rows, symbols);
    const auto conjugate = code_matrix(code.conjugate, rows, symbols);
    check(sbstack_options_set_code(options, linear.data(),
                                   conjugate.empty() ? nullptr : conjugate.data(), rows, symbols,
                                   &error),
          error);
    return handle;
}

} // namespace gr::sbstack

#endif
