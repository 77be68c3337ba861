/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Refusals that name the option, its value and its range. */
#ifndef INCLUDED_SBSTACK_CHECKS_H
#define INCLUDED_SBSTACK_CHECKS_H

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <stdexcept>
#include <string_view>

namespace gr::sbstack {

template <typename... Args>
[[noreturn]] void refuse(fmt::format_string<Args...> format, Args&&... args)
{
    throw std::invalid_argument(fmt::format(format, std::forward<Args>(args)...));
}

inline int in_range(std::string_view name, long value, int low, int high)
{
    if (value < low || value > high)
        refuse("{} is {}; it must be from {} to {}", name, value, low, high);
    return int(value);
}

inline void real_in_range(std::string_view name, double value, double low, double high)
{
    if (!(value >= low && value <= high))
        refuse("{} is {}; it must be from {} to {}", name, value, low, high);
}

//! The value's place among the choices, as an index or as an enum that has the same order.
template <typename Index = size_t>
Index choice(std::string_view name, std::string_view value,
             std::initializer_list<std::string_view> choices)
{
    const auto found = std::find(choices.begin(), choices.end(), value);
    if (found == choices.end())
        refuse("{} is '{}'; it must be one of {}", name, value, fmt::join(choices, ", "));
    return static_cast<Index>(found - choices.begin());
}

inline std::string_view one_of(std::string_view name, std::string_view value,
                               std::initializer_list<std::string_view> choices)
{
    choice(name, value, choices);
    return value;
}

} // namespace gr::sbstack

#endif
