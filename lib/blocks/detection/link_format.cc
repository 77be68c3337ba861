/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detection/link_format.h"

#include "common/checks.h"
#include "common/core_handles.h"
#include "detection/tag_values.h"

#include <sbstack/qam.h>

#include <climits>

namespace gr::sbstack {
namespace {

using point_list = std::vector<gr_complex>;

point_list qam_points(long order)
{
    point_list points(in_range("order", order, 2, SBSTACK_MAX_POINTS));
    sbstack_error error;
    check(sbstack_qam(int(order), points.data(), &error), error);
    return points;
}

point_list points_of(const digital::constellation_sptr& constellation, bool symbol_map)
{
    if (!constellation)
        refuse("constellation is null; it must be a constellation object");
    if (constellation->dimensionality() != 1)
        refuse("constellation has dimensionality {}; it must be 1",
               constellation->dimensionality());
    point_list points = constellation->points();
    if (!symbol_map || !constellation->apply_pre_diff_code())
        return points;

    point_list mapped;
    for (const int index : constellation->pre_diff_code())
        mapped.push_back(points[in_range("an entry of the constellation's symbol map", index, 0,
                                         int(points.size()) - 1)]);
    return mapped;
}

point_list points_of(const pmt::pmt_t& value, bool symbol_map)
{
    if (pmt::is_integer(value))
        return qam_points(pmt::to_long(value));
    if (pmt::is_c32vector(value))
        return pmt::c32vector_elements(value);
    if (pmt::is_c64vector(value)) {
        const auto points = pmt::c64vector_elements(value);
        return { points.begin(), points.end() };
    }
    if (pmt::is_any(value)) {
        const auto held = pmt::any_ref(value);
        if (const auto* object = boost::any_cast<digital::constellation_sptr>(&held))
            return points_of(*object, symbol_map);
    }
    refuse("constellation is {}; it must be a QAM order, a complex vector or a constellation",
           describe(value));
}

} // namespace

digital::constellation_sptr qam(int order)
{
    const point_list points = qam_points(order);
    const bool square = __builtin_ctz(order) % 2 == 0;
    return digital::constellation_calcdist::make(points, {}, square ? 4 : 2, 1,
                                                 digital::constellation::NO_NORMALIZATION);
}

std::vector<sbstack_constellation> link_format::views() const
{
    std::vector<sbstack_constellation> result;
    result.reserve(constellations.size());
    for (const auto& points : constellations)
        result.push_back({ points.data(), points.size() });
    return result;
}

bool link_format::labels_fit_a_byte() const
{
    return std::all_of(constellations.begin(), constellations.end(),
                       [](const auto& points) { return points.size() <= 1 << CHAR_BIT; });
}

link_format make_format(int n_tx, const constellation_list& constellations, bool symbol_map)
{
    link_format format{ n_tx, {}, {} };
    for (const auto& constellation : constellations)
        format.constellations.push_back(points_of(constellation, symbol_map));
    return format;
}

link_format parse_format(const pmt::pmt_t& value, const link_format& base, bool symbol_map)
{
    static const pmt::pmt_t n_tx_key = pmt::intern("n_tx");
    static const pmt::pmt_t constellation_key = pmt::intern("constellation");

    // A dictionary is a list of pairs. pmt::dict_ref() throws on other lists, so walk it here.
    pmt::pmt_t n_tx, constellation;
    for (pmt::pmt_t rest = value; !pmt::is_null(rest); rest = pmt::cdr(rest)) {
        if (!pmt::is_pair(rest) || !pmt::is_pair(pmt::car(rest)))
            refuse("it is {}; it must be a dictionary with n_tx and constellation",
                   describe(value));
        if (pmt::caar(rest) == n_tx_key)
            n_tx = pmt::cdar(rest);
        else if (pmt::caar(rest) == constellation_key)
            constellation = pmt::cdar(rest);
    }

    link_format format{ base.n_tx, {}, {} };
    if (n_tx && !pmt::is_integer(n_tx))
        refuse("n_tx is {}; it must be an integer", describe(n_tx));
    if (n_tx)
        format.n_tx = in_range("n_tx", pmt::to_long(n_tx), 1, base.n_tx);

    if (!constellation) {
        format.constellations = base.constellations;
        if (format.constellations.size() == size_t(base.n_tx))
            format.constellations.resize(format.n_tx);
    } else if (is_nest(constellation)) {
        const int count = in_range("the number of constellations", pmt::length(constellation), 1,
                                   SBSTACK_MAX_DIMENSIONS / 2);
        for (int i = 0; i < count; i++)
            format.constellations.push_back(points_of(nest_ref(constellation, i), symbol_map));
    } else {
        format.constellations = { points_of(constellation, symbol_map) };
    }
    return format;
}

} // namespace gr::sbstack
