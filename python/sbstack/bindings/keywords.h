/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Python's keywords and arrays as the blocks' options. */
#ifndef INCLUDED_SBSTACK_KEYWORDS_H
#define INCLUDED_SBSTACK_KEYWORDS_H

#include <gnuradio/sbstack/constellation.h>
#include <gnuradio/sbstack/options.h>
#include <pybind11/complex.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace gr::sbstack {

namespace py = pybind11;

[[noreturn]] inline void refuse_value(const std::string& name, py::handle value,
                                      const std::string& wanted)
{
    const auto shown = py::module::import("reprlib").attr("repr")(value).cast<std::string>();
    throw py::value_error(name + " is " + shown + "; it must be " + wanted);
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
    if (!py::isinstance<py::sequence>(value) || py::len(value) == 0 ||
        py::isinstance(value[py::int_(0)], number))
        return { to_constellation(value) };
    constellation_list list;
    for (const py::handle entry : value)
        list.push_back(to_constellation(entry));
    return list;
}

inline option_value to_option_value(const std::string& name, py::handle value)
{
    try {
        return value.cast<option_value>();
    } catch (const py::cast_error&) {
        refuse_value(name, value, "a number or a string");
    }
}

//! Hands out each keyword once. None stands for the default.
class keywords
{
public:
    explicit keywords(const py::kwargs& given) : d_left(given.attr("copy")()) {}

    py::object take(const char* name) { return d_left.attr("pop")(name, py::none()); }

    void take(const char* name, int& out) { take_as(name, out, "a whole number"); }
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
        const py::object value = take(name);
        try {
            if (!value.is_none())
                out = value.cast<T>();
        } catch (const py::cast_error&) {
            refuse_value(name, value, wanted);
        }
    }

    py::dict d_left;
};

} // namespace gr::sbstack

#endif
