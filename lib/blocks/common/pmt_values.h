/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Reading PMTs of any type and size, as tags and messages bring them. */
#ifndef INCLUDED_SBSTACK_PMT_VALUES_H
#define INCLUDED_SBSTACK_PMT_VALUES_H

#include <pmt/pmt.h>

#include <optional>
#include <string>

namespace gr::sbstack {

//! A tag key. The empty one gives null, which no tag has.
inline pmt::pmt_t key_or_none(const std::string& key)
{
    return key.empty() ? nullptr : pmt::intern(key);
}

//! The value, if it is a whole number in the range.
inline std::optional<size_t> count_in(const pmt::pmt_t& value, size_t least, size_t most)
{
    const bool whole =
        pmt::is_uint64(value) || (pmt::is_integer(value) && pmt::to_long(value) >= 0);
    const uint64_t count = whole ? pmt::to_uint64(value) : 0;
    return whole && count >= least && count <= most ? std::optional<size_t>(count) : std::nullopt;
}

inline bool is_nest(const pmt::pmt_t& value)
{
    return pmt::is_vector(value) || pmt::is_tuple(value);
}

inline pmt::pmt_t nest_ref(const pmt::pmt_t& nest, size_t i)
{
    return pmt::is_vector(nest) ? pmt::vector_ref(nest, i) : pmt::tuple_ref(nest, i);
}

//! A uniform vector of real or complex numbers.
inline bool is_flat(const pmt::pmt_t& value)
{
    return pmt::is_c32vector(value) || pmt::is_c64vector(value) || pmt::is_f32vector(value) ||
           pmt::is_f64vector(value);
}

//! A short text for any PMT, however large.
std::string describe(const pmt::pmt_t& value);

/*! Orders PMTs by type and content, as memcmp() orders bytes: 0 means equal.
 *
 * Use it in place of pmt::equal(), which compares uniform vectors of different types byte by byte,
 * past the end of the narrower one, and does so inside pairs and vectors too. */
int compare(const pmt::pmt_t& a, const pmt::pmt_t& b);

} // namespace gr::sbstack

#endif
