/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detection/tag_values.h"

#include "common/checks.h"

#include <sbstack/matrix.h>
#include <volk/volk.h>

#include <cmath>

namespace gr::sbstack {
namespace {

using shape = std::vector<size_t>;
using numbers = std::vector<gr_complexd>;

constexpr size_t max_depth = 3; // [carrier][row][column]

gr_complexd to_number(const pmt::pmt_t& value)
{
    return pmt::is_uint64(value) ? double(pmt::to_uint64(value)) : pmt::to_complex(value);
}

//! The shape that the first element of each level implies. A number's is empty.
shape shape_of(const pmt::pmt_t& value)
{
    shape sizes;
    pmt::pmt_t level = value;
    for (; is_nest(level) && pmt::length(level) > 0 && sizes.size() <= max_depth;
         level = nest_ref(level, 0))
        sizes.push_back(pmt::length(level));
    const bool ends_in_numbers = is_flat(level) || pmt::is_number(level);
    if (is_flat(level))
        sizes.push_back(pmt::length(level));
    if (sizes.size() > max_depth)
        refuse("is nested more than {} deep", max_depth);
    if (!ends_in_numbers)
        refuse("{} {}; it must hold numbers, in c32, c64, f32 or f64 vectors or nested",
               sizes.empty() ? "is" : "holds", describe(level));
    return sizes;
}

std::string describe_shape(const shape& sizes)
{
    if (sizes.size() > 1)
        return fmt::format("shape {}", fmt::join(sizes, "x"));
    return sizes.empty() ? "1 value" : fmt::format("{} values", sizes[0]);
}

//! Whether `given` is `wanted` with neighbouring axes joined or not. A transpose is not.
bool fits(const shape& given, std::initializer_list<size_t> wanted)
{
    auto axis = wanted.begin();
    for (const size_t size : given) {
        size_t joined = 1;
        while (joined < size && axis != wanted.end())
            joined *= *axis++;
        if (joined != size)
            return false;
    }
    return std::all_of(axis, wanted.end(), [](size_t size) { return size == 1; });
}

std::vector<gr_complex> to_single(const numbers& values)
{
    std::vector<gr_complex> single(values.size());
    volk_64f_convert_32f(reinterpret_cast<float*>(single.data()),
                         reinterpret_cast<const double*>(values.data()), 2 * values.size());
    return single;
}

template <typename T>
void append(numbers& out, const std::vector<T>& values)
{
    out.insert(out.end(), values.begin(), values.end());
}

//! Appends the numbers, and returns whether any was of a complex type.
bool flatten(const pmt::pmt_t& value, const shape& sizes, size_t depth, numbers& out)
{
    if (depth == sizes.size() && pmt::is_number(value)) {
        out.push_back(to_number(value));
        return pmt::is_complex(value);
    }
    const bool expected = is_nest(value) || (is_flat(value) && depth + 1 == sizes.size());
    if (depth == sizes.size() || !expected || pmt::length(value) != sizes[depth])
        refuse("holds {}, which does not fit its {}", describe(value), describe_shape(sizes));

    bool complex = pmt::is_c32vector(value) || pmt::is_c64vector(value);
    if (pmt::is_c32vector(value))
        append(out, pmt::c32vector_elements(value));
    else if (pmt::is_c64vector(value))
        append(out, pmt::c64vector_elements(value));
    else if (pmt::is_f32vector(value))
        append(out, pmt::f32vector_elements(value));
    else if (pmt::is_f64vector(value))
        append(out, pmt::f64vector_elements(value));
    else
        for (size_t i = 0; i < sizes[depth]; i++)
            complex |= flatten(nest_ref(value, i), sizes, depth + 1, out);
    return complex;
}

double to_variance(gr_complexd value)
{
    if (value.imag() != 0)
        refuse("holds the variance {}{:+}j; it must be real", value.real(), value.imag());
    if (!std::isfinite(value.real()) || value.real() <= 0)
        refuse("holds the variance {}; it must be finite and above 0", value.real());
    return value.real();
}

noise_level variance_by_carrier(const numbers& values)
{
    noise_level noise{ std::vector<double>(values.size()), {}, values.size() };
    std::transform(values.begin(), values.end(), noise.variances.begin(), to_variance);
    return noise;
}

noise_level covariance_by_carrier(const numbers& values, size_t n_rx)
{
    noise_level noise{ {}, to_single(values), values.size() / (n_rx * n_rx) };
    for (size_t carrier = 0; carrier < noise.carriers; carrier++)
        if (!sbstack_is_covariance(&noise.covariances[carrier * n_rx * n_rx], int(n_rx)))
            refuse("is no covariance; it must be finite, Hermitian and positive definite");
    return noise;
}

noise_level variance_by_antenna(const numbers& values, size_t n_rx)
{
    numbers diagonal(values.size() * n_rx);
    for (size_t i = 0; i < values.size(); i++)
        diagonal[i * n_rx + i % n_rx] = to_variance(values[i]);
    return covariance_by_carrier(diagonal, n_rx);
}

} // namespace

matrix_set parse_matrices(const pmt::pmt_t& value, size_t vlen, size_t rows, size_t columns)
{
    const shape sizes = shape_of(value);
    const bool shared = fits(sizes, { rows, columns });
    if (!shared && vlen == 1)
        refuse("has {}; {}x{} needs {}", describe_shape(sizes), rows, columns, rows * columns);
    if (!shared && !fits(sizes, { vlen, rows, columns }))
        refuse("has {}; {}x{} with vlen {} needs {} or {}", describe_shape(sizes), rows, columns,
               vlen, rows * columns, vlen * rows * columns);

    matrix_set set{ value, nullptr, shared ? 1 : vlen };
    if (!pmt::is_c32vector(value)) {
        numbers values;
        flatten(value, sizes, 0, values);
        set.owner = pmt::init_c32vector(values.size(), to_single(values));
    }
    size_t count = 0;
    set.values = pmt::c32vector_elements(set.owner, count);
    for (size_t i = 0; i < count; i++)
        if (!std::isfinite(set.values[i].real()) || !std::isfinite(set.values[i].imag()))
            refuse("has NaN or infinity at index {}; every value must be finite", i);
    return set;
}

noise_level parse_noise(const pmt::pmt_t& value, size_t vlen, size_t n_rx)
{
    const shape sizes = shape_of(value);
    const bool column = sizes == shape{ vlen, 1 };
    const bool by_antenna = !column && (fits(sizes, { n_rx }) || fits(sizes, { vlen, n_rx }));
    const bool by_carrier = fits(sizes, { 1 }) || fits(sizes, { vlen });
    const bool matrices = fits(sizes, { n_rx, n_rx }) || fits(sizes, { vlen, n_rx, n_rx });
    if (!by_antenna && !by_carrier && !matrices)
        refuse("has {}; with {} antennas and vlen {} it needs 1, {} or {}, for all carriers or "
               "for each",
               describe_shape(sizes), n_rx, vlen, n_rx, n_rx * n_rx);

    // Some lengths fit several forms. Values that no variance can have then mean covariances.
    numbers values;
    const bool complex = flatten(value, sizes, 0, values);
    if (n_rx == 1 || column)
        return variance_by_carrier(values);
    const bool positive = !complex && std::all_of(values.begin(), values.end(),
                                                  [](auto value) { return value.real() > 0; });
    if (matrices && !(positive && (by_antenna || by_carrier)))
        return covariance_by_carrier(values, n_rx);
    return by_antenna ? variance_by_antenna(values, n_rx) : variance_by_carrier(values);
}

double parse_evm(const pmt::pmt_t& value)
{
    const gr_complexd evm = pmt::is_number(value) ? to_number(value) : -1;
    if (!(evm.imag() == 0 && evm.real() >= 0 && evm.real() <= 1))
        refuse("is {}; it must be a number from 0 to 1", describe(value));
    return evm.real();
}

} // namespace gr::sbstack
