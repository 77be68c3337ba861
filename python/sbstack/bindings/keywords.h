/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Python's keywords and arrays as the blocks' options.
 *
 * Each block has one function that takes its options from the keywords. The constructor runs it
 * through read_options(), and help_with_options() runs it to learn their names and defaults. */
#ifndef INCLUDED_SBSTACK_KEYWORDS_H
#define INCLUDED_SBSTACK_KEYWORDS_H

#include <gnuradio/block.h>
#include <gnuradio/sbstack/constellation.h>
#include <gnuradio/sbstack/options.h>
#include <pybind11/complex.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>
#include <sbstack/options.h>

#include <cmath>

namespace gr::sbstack {

namespace py = pybind11;

template <typename Block, typename... Bases>
using block_class = py::class_<Block, Bases..., gr::block, gr::basic_block, std::shared_ptr<Block>>;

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

inline std::vector<gr_complex> values_of(const py::object& array)
{
    return array.attr("ravel")().attr("tolist")().cast<std::vector<gr_complex>>();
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
    return values_of(array);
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
    for (int order = 2; order <= SBSTACK_MAX_POINTS; order *= 2)
        if (py::isinstance(value, py::module::import("numbers").attr("Real")) &&
            value.equal(py::int_(order)))
            return qam(order);
    const char* wanted = "a QAM order (a power of two from 2 to 4096), a constellation object "
                         "or at least 2 complex numbers";
    if (py::isinstance<py::str>(value))
        refuse_value("constellation", value, wanted);
    const py::object points = complex_array("constellation", value);
    if (points.attr("ndim").cast<int>() != 1 || py::len(points) < 2)
        refuse_value("constellation", value, wanted);
    return digital::constellation_calcdist::make(values_of(points), {}, 1, 1,
                                                 digital::constellation::NO_NORMALIZATION);
}

//! An order, a constellation object or its points, or a list of those. Numbers alone are points.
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

inline py::object default_of_core_option(const char* name)
{
    const char* text = nullptr;
    if (sbstack_options_get_text(nullptr, name, &text, nullptr) == SBSTACK_OK)
        return py::str(text);
    double number = 0;
    sbstack_options_get_number(nullptr, name, &number, nullptr);
    const py::object value = py::float_(number);
    if (std::isinf(number))
        return py::none();
    return sbstack_option_type_of(name) == SBSTACK_OPTION_WHOLE ? value.attr("__int__")() : value;
}

//! Hands out each keyword once, and notes its default. None stands for the default.
class keywords
{
public:
    //! The sizes are those of the channel, for blocks that take one.
    explicit keywords(const py::kwargs& given, int n_tx = 1, int n_rx = 1)
        : d_left(given.attr("copy")()), d_n_tx(n_tx), d_n_rx(n_rx)
    {
    }

    int n_tx() const { return d_n_tx; }
    int n_rx() const { return d_n_rx; }

    py::object take(const char* name) { return pop(name, py::none()); }

    void take(const char* name, int& out)
    {
        if (const py::object value = pop(name, py::int_(out)); !value.is_none())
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

    void take_channel(std::vector<gr_complex>& channel)
    {
        channel = to_matrices("channel", take("channel"), d_n_rx, d_n_tx);
    }

    //! As in the tag, noise_var may also be an array. It then stands for noise_cov.
    void take_noise(std::optional<double>& noise_var, std::vector<gr_complex>& noise_cov)
    {
        noise_cov = to_matrices("noise_cov", take("noise_cov"), d_n_rx, d_n_rx);
        if (noise_cov.empty() && is_array("noise_var", d_left.attr("get")("noise_var")))
            noise_cov = to_matrices("noise_var", take("noise_var"), d_n_rx, d_n_rx);
        take("noise_var", noise_var);
    }

    //! The keywords that nobody took, for the core to check.
    named_options rest()
    {
        for (size_t i = 0; const char* name = sbstack_option_name(i); i++)
            if (!d_defaults.contains(name) && name != std::string("reduce")) // for lattices only
                d_defaults[name] = default_of_core_option(name);
        named_options options;
        for (const auto& [key, value] : d_left)
            options[py::str(key)] = to_option_value(py::str(key), value);
        d_left.clear();
        return options;
    }

    void refuse_rest() const
    {
        if (!d_left.empty())
            throw py::value_error("there is no option named '" +
                                  d_left.begin()->first.cast<std::string>() + "'");
    }

    //! A line of name=default for each keyword that was asked for.
    std::string listing() const
    {
        std::string lines;
        for (const auto& [name, value] : d_defaults)
            lines += py::str("\n    {}={!r}").format(name, value).cast<std::string>();
        return lines;
    }

private:
    py::object pop(const char* name, const py::object& default_value)
    {
        d_defaults[name] = default_value;
        return d_left.attr("pop")(name, py::none());
    }

    template <typename T>
    void take_as(const char* name, T& out, const char* wanted)
    {
        if (const py::object value = pop(name, py::cast(out)); !value.is_none())
            out = to<T>(name, value, wanted);
    }

    py::dict d_left, d_defaults;
    int d_n_tx, d_n_rx;
};

//! The defaults of the options' struct, changed by the keywords. An unknown keyword is refused.
template <typename Options>
Options read_options(void (*take)(keywords&, Options&), const py::kwargs& kwargs, int n_tx = 1,
                     int n_rx = 1)
{
    keywords given(kwargs, n_tx, n_rx);
    Options options;
    take(given, options);
    given.refuse_rest();
    return options;
}

//! A block's docstring.
template <typename Options>
std::string help_with_options(const char* summary, void (*take)(keywords&, Options&))
{
    keywords none{ py::kwargs() };
    Options options;
    take(none, options);
    return summary + ("\n\nOptions, with their defaults:" + none.listing());
}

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
