/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "common/pmt_values.h"

#include <fmt/format.h>

#include <cstring>
#include <typeindex>

namespace gr::sbstack {
namespace {

template <typename T>
int order(const T& a, const T& b)
{
    return a < b ? -1 : b < a;
}

//! By their bytes, so that NaN equals itself.
template <typename T>
int order_bytes(const T& a, const T& b)
{
    return std::memcmp(&a, &b, sizeof a); // NOLINT(bugprone-suspicious-memory-comparison)
}

std::type_index type_of(const pmt::pmt_base& value) { return typeid(value); }

int compare_uniform(const pmt::pmt_t& a, const pmt::pmt_t& b)
{
    const size_t length = pmt::length(a);
    if (length == 0 || length != pmt::length(b))
        return order(length, pmt::length(b));
    size_t bytes = 0;
    const void* first = pmt::uniform_vector_elements(a, bytes);
    const void* second = pmt::uniform_vector_elements(b, bytes);
    return std::memcmp(first, second, bytes);
}

int compare_nests(const pmt::pmt_t& a, const pmt::pmt_t& b)
{
    int result = order(pmt::length(a), pmt::length(b));
    for (size_t i = 0; result == 0 && i < pmt::length(a); i++)
        result = compare(nest_ref(a, i), nest_ref(b, i));
    return result;
}

//! A loop, because a list can be longer than the stack is deep.
int compare_lists(pmt::pmt_t a, pmt::pmt_t b)
{
    for (; pmt::is_pair(a) && pmt::is_pair(b); a = pmt::cdr(a), b = pmt::cdr(b))
        if (const int result = compare(pmt::car(a), pmt::car(b)))
            return result;
    return compare(a, b);
}

} // namespace

std::string describe(const pmt::pmt_t& value)
{
    if (!value)
        return "nothing";
    if (is_nest(value) || is_flat(value))
        return fmt::format("a vector of {}", pmt::length(value));
    if (pmt::is_uniform_vector(value))
        return "a vector of integers";
    if (pmt::is_symbol(value))
        return fmt::format("the symbol '{:.32}'", pmt::symbol_to_string(value));
    if (pmt::is_number(value) || pmt::is_bool(value) || pmt::is_null(value))
        return pmt::write_string(value);
    return pmt::is_pair(value) ? "a pair or a dictionary" : "an object";
}

int compare(const pmt::pmt_t& a, const pmt::pmt_t& b)
{
    if (a == b || !a || !b)
        return order(a, b);
    if (pmt::is_pair(a) || pmt::is_pair(b)) // a dictionary is a pair of another type
        return pmt::is_pair(a) && pmt::is_pair(b) ? compare_lists(a, b) : pmt::is_pair(a) ? -1 : 1;
    if (type_of(*a) != type_of(*b))
        return order(type_of(*a), type_of(*b));
    if (pmt::is_uniform_vector(a))
        return compare_uniform(a, b);
    if (is_nest(a))
        return compare_nests(a, b);
    if (pmt::is_integer(a))
        return order(pmt::to_long(a), pmt::to_long(b));
    if (pmt::is_uint64(a))
        return order(pmt::to_uint64(a), pmt::to_uint64(b));
    if (pmt::is_number(a))
        return order_bytes(pmt::to_complex(a), pmt::to_complex(b));
    return order(a, b); // symbols, booleans and objects equal only themselves
}

} // namespace gr::sbstack
