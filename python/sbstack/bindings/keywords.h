/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Python's keywords and arrays as the blocks' options. */
#ifndef INCLUDED_SBSTACK_KEYWORDS_H
#define INCLUDED_SBSTACK_KEYWORDS_H

#include <gnuradio/sbstack/constellation.h>
#include <gnuradio/sbstack/options.h>
#include <pybind11/complex.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <cmath>

namespace gr::sbstack {

namespace py = pybind11;

[[noreturn]] inline void refuse_value(const std::string& name, py::handle value,
                                      const std::string& wanted)
{
    const auto shown = py::module::import("reprlib").attr("repr")(value).cast<std::string>();
    throw py::value_error(name + " is " + shown + "; it must be " + wanted);
}

template <typename T>
T to(const std::string& name, py::handle value, const char* wanted)
{
    try {
        return value.cast<T>();
    } catch (const py::cast_error&) {
        refuse_value(name, value, wanted);
    }
}

//! Takes 1e3 too. pybind11's own conversion would refuse that, and name no argument.
template <typename Integer = int>
Integer to_whole(const std::string& name, py::handle value)
{
    const bool whole_float = PyFloat_Check(value.ptr()) && std::fmod(value.cast<double>(), 1) == 0;
    if (!whole_float && !py::isinstance(value, py::module::import("numbers").attr("Integral")))
        refuse_value(name, value, "a whole number");
    return to<Integer>(name, value.attr("__int__")(), "far smaller");
}

inline py::object complex_array(const std::string& name, py::handle value)
{
    try {
        return py::module::import("numpy").attr("asarray")(value, "complex64");
    } catch (const py::error_already_set&) {
        refuse_value(name, value, "a rectangular array of numbers");
    }
}

//! Flat, or nested with the given last axes. None gives no values.
inline std::vector<gr_complex> to_matrices(const std::string& name, py::handle value, int rows,
                                           int columns)
{
    if (value.is_none())
        return {};
    const py::object array = complex_array(name, value);
    const auto shape = array.attr("shape").cast<std::vector<int>>();
    const size_t axes = shape.size();
    const bool flat_matrices = axes < 2 || (axes == 2 && shape[1] == rows * columns);
    if (!flat_matrices && (shape[axes - 2] != rows || shape[axes - 1] != columns))
        refuse_value("the shape of " + name, array.attr("shape"),
                     py::str("({0}, {1}) or (vlen, {0}, {1})").format(rows, columns));
    return array.attr("ravel")().attr("tolist")().cast<std::vector<gr_complex>>();
}

inline bool is_array(const std::string& name, py::handle value)
{
    return py::isinstance<py::sequence>(value) && !py::isinstance<py::str>(value) &&
           complex_array(name, value).attr("ndim").cast<int>() > 0;
}

inline digital::constellation_sptr to_constellation(py::handle value)
{
    if (py::isinstance<digital::constellation>(value))
        return value.cast<digital::constellation_sptr>();
    const py::object points = complex_array("constellation", value);
    if (points.attr("ndim").cast<int>() != 1 || py::len(points) < 2)
        refuse_value("constellation", value, "a constellation object or at least 2 points");
    return digital::constellation_calcdist::make(
        points.attr("tolist")().cast<std::vector<gr_complex>>(), {}, 1, 1,
        digital::constellation::NO_NORMALIZATION);
}

//! A constellation object or its points, or a list of those.
inline constellation_list to_constellations(const py::object& value)
{
    const py::object number = py::module::import("numbers").attr("Number");
    if (!py::isinstance<py::sequence>(value) || py::isinstance<py::str>(value) ||
        py::len(value) == 0 || py::isinstance(value[py::int_(0)], number))
        return { to_constellation(value) };
    constellation_list list;
    for (const py::handle entry : value)
        list.push_back(to_constellation(entry));
    return list;
}

inline option_value to_option_value(const std::string& name, py::handle value)
{
    return to<option_value>(name, value, "a number or a string");
}

//! Hands out each keyword once. None stands for the default.
class keywords
{
public:
    explicit keywords(const py::kwargs& given) : d_left(given.attr("copy")()) {}

    py::object take(const char* name) { return d_left.attr("pop")(name, py::none()); }

    void take(const char* name, int& out)
    {
        if (const py::object value = take(name); !value.is_none())
            out = to_whole(name, value);
    }

    void take(const char* name, bool& out) { take_as(name, out, "True or False"); }
    void take(const char* name, double& out) { take_as(name, out, "a number"); }
    void take(const char* name, std::optional<double>& out) { take_as(name, out, "a number"); }
    void take(const char* name, std::string& out) { take_as(name, out, "a string"); }

    void take(const char* name, space_time_code& out)
    {
        const py::object value = take(name);
        if (py::isinstance<py::str>(value))
            out.name = value.cast<std::string>();
        if (py::isinstance<py::str>(value) || value.is_none())
            return;
        const py::object array = complex_array(name, value);
        const int axes = array.attr("ndim").cast<int>();
        using matrix = decltype(out.linear);
        if (axes == 2 && py::len(array) > 0)
            out.linear = array.attr("tolist")().cast<matrix>();
        else if (axes == 3 && py::len(array) == 2)
            std::tie(out.linear, out.conjugate) =
                array.attr("tolist")().cast<std::pair<matrix, matrix>>();
        else
            refuse_value(name, value, "a name, a matrix or a pair of matrices");
    }

    //! As in the tag, noise_var may also be an array. It then stands for noise_cov.
    void take_noise(std::optional<double>& noise_var, std::vector<gr_complex>& noise_cov, int n_rx)
    {
        noise_cov = to_matrices("noise_cov", take("noise_cov"), n_rx, n_rx);
        if (noise_cov.empty() && is_array("noise_var", d_left.attr("get")("noise_var")))
            noise_cov = to_matrices("noise_var", take("noise_var"), n_rx, n_rx);
        take("noise_var", noise_var);
    }

    //! The keywords that nobody took, for the core to check.
    named_options rest() const
    {
        named_options options;
        for (const auto& [key, value] : d_left)
            options[py::str(key)] = to_option_value(py::str(key), value);
        return options;
    }

    void refuse_rest() const
    {
        if (!d_left.empty())
            throw py::value_error("there is no option named '" +
                                  d_left.begin()->first.cast<std::string>() + "'");
    }

private:
    template <typename T>
    void take_as(const char* name, T& out, const char* wanted)
    {
        if (const py::object value = take(name); !value.is_none())
            out = to<T>(name, value, wanted);
    }

    py::dict d_left;
};

// None changes nothing in these two: the Companion passes it for whichever is unused.
template <typename Block>
void set_noise_cov(Block& block, const py::object& value)
{
    if (!value.is_none())
        block.set_noise_cov(to_matrices("noise_cov", value, block.n_rx(), block.n_rx()));
}

template <typename Block>
void set_noise_var(Block& block, const py::object& value)
{
    if (is_array("noise_var", value))
        set_noise_cov(block, value);
    else if (!value.is_none())
        block.set_noise_var(to<double>("noise_var", value, "a number"));
}

template <typename Block>
void set_channel(Block& block, const py::object& channel)
{
    block.set_channel(to_matrices("channel", channel, block.n_rx(), block.n_tx()));
}

} // namespace gr::sbstack

#endif
