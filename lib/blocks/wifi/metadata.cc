/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "wifi/metadata.h"

#include "common/checks.h"
#include "common/core_handles.h"
#include "common/pmt_values.h"
#include "common/rx_time.h"

namespace gr::sbstack::wifi {
namespace {

template <typename Value>
using format_field = std::pair<const pmt::pmt_t metadata_keys::*, Value sbstack_wifi_format::*>;

constexpr format_field<int> whole_fields[] = {
    { &metadata_keys::mcs, &sbstack_wifi_format::mcs },
    { &metadata_keys::streams, &sbstack_wifi_format::streams },
    { &metadata_keys::stbc, &sbstack_wifi_format::stbc },
    { &metadata_keys::extension_streams, &sbstack_wifi_format::extension_streams },
    { &metadata_keys::group_id, &sbstack_wifi_format::group_id },
    { &metadata_keys::partial_aid, &sbstack_wifi_format::partial_aid },
};

constexpr format_field<bool> flag_fields[] = {
    { &metadata_keys::short_guard, &sbstack_wifi_format::short_guard },
    { &metadata_keys::ldpc, &sbstack_wifi_format::ldpc },
    { &metadata_keys::aggregate, &sbstack_wifi_format::aggregate },
    { &metadata_keys::beamformed, &sbstack_wifi_format::beamformed },
    { &metadata_keys::sounding, &sbstack_wifi_format::sounding },
};

[[noreturn]] void refuse_value(const pmt::pmt_t& key, const pmt::pmt_t& value, const char* wanted)
{
    refuse("{} is {}; it must be {}", pmt::symbol_to_string(key), describe(value), wanted);
}

//! NaN for anything but a real number or a switch.
double to_number(const pmt::pmt_t& value)
{
    if (pmt::is_bool(value))
        return pmt::to_bool(value);
    if (pmt::is_uint64(value))
        return double(pmt::to_uint64(value));
    return stream_clock::is_real(value) ? pmt::to_double(value) : NAN;
}

int to_whole(const pmt::pmt_t& key, const pmt::pmt_t& value)
{
    const double number = to_number(value);
    if (!(std::abs(number) < 1e9 && number == std::floor(number)))
        refuse_value(key, value, "a whole number in its range");
    return int(number);
}

template <typename Integer>
std::vector<int> to_ints(const std::vector<Integer>& values)
{
    std::vector<int> ints;
    ints.reserve(values.size());
    for (const Integer value : values)
        ints.push_back(int(std::clamp(double(value), -1e9, 1e9)));
    return ints;
}

} // namespace

const metadata_keys& key()
{
    static const metadata_keys keys;
    return keys;
}

band::band(double bandwidth)
{
    const auto known = { 5e6, 10e6, 20e6, 40e6, 80e6 };
    if (std::find(known.begin(), known.end(), bandwidth) == known.end())
        refuse("bandwidth is {}; it must be 20e6, 40e6 or 80e6, or 10e6 or 5e6 for 802.11p",
               bandwidth);
    width = std::max(int(bandwidth / 1e6), 20);
    megahertz = bandwidth / width;
}

pmt::pmt_t packet_metadata(const sbstack_wifi_frame& frame, const band& receiver, uint64_t offset,
                           const pmt::pmt_t& time)
{
    pmt::pmt_t dict = pmt::make_dict();
    const auto add = [&dict](const pmt::pmt_t& name, const pmt::pmt_t& value) {
        dict = pmt::acons(name, value, dict); // dict_add would search for the key first
    };
    const size_t entries = size_t(frame.n_carriers) * frame.n_rx * frame.n_streams;
    add(key().csi, pmt::init_c32vector(entries, frame.csi));
    add(key().carriers, pmt::init_s32vector(frame.n_carriers, frame.carriers));
    add(key().antenna_level_db, pmt::init_f32vector(frame.n_rx, frame.antenna_level_db));
    add(key().level_db, pmt::from_double(frame.level_db));
    add(key().noise_db, pmt::from_double(frame.noise_db));
    add(key().snr_db, pmt::from_double(frame.snr_db));
    add(key().centre, pmt::from_double(frame.centre));
    add(key().frequency_offset, pmt::from_double(frame.frequency_offset));
    add(key().offset, pmt::from_uint64(offset));
    add(key().time, time);
    add(key().duration, pmt::from_double(frame.duration));
    add(key().psdu_size, pmt::from_long(long(frame.psdu_size)));
    add(key().packet, pmt::from_uint64(frame.packet));
    add(key().subframes, pmt::from_long(long(frame.subframes)));
    add(key().scrambler_seed, pmt::from_long(frame.scrambler_seed));
    for (const auto& [name, field] : flag_fields)
        add(key().*name, pmt::from_bool(frame.format.*field));
    for (const auto& [name, field] : whole_fields)
        add(key().*name, pmt::from_long(frame.format.*field));
    sbstack_wifi_shape shape{};
    sbstack_wifi_get_shape(&frame.format, &shape, nullptr);
    add(key().megabits, pmt::from_double(shape.megabits * receiver.megahertz / 1e6));
    add(key().bandwidth, pmt::from_double(frame.format.width * receiver.megahertz));
    add(key().format, pmt::mp(sbstack_wifi_phy_name(frame.format.phy)));
    return dict;
}

pmt::pmt_t frame_pdu(const sbstack_wifi_frame& frame, const pmt::pmt_t& packet_metadata)
{
    pmt::pmt_t dict =
        pmt::acons(key().subframe, pmt::from_long(long(frame.subframe)), packet_metadata);
    dict = pmt::acons(key().crc_ok, pmt::from_bool(frame.crc_ok), dict);
    uint64_t crc = 0;
    for (int byte = 0; byte < 4; byte++)
        crc |= uint64_t(frame.bytes[frame.size + byte]) << 8 * byte;
    dict = pmt::acons(key().crc, pmt::from_uint64(crc), dict);
    return pmt::cons(dict, pmt::init_u8vector(frame.size, frame.bytes));
}

metadata::metadata(const pmt::pmt_t& pdu) : d_dict(pmt::car(pdu)) {}

pmt::pmt_t metadata::find(const pmt::pmt_t& key) const
{
    for (pmt::pmt_t rest = d_dict; pmt::is_pair(rest); rest = pmt::cdr(rest))
        if (const pmt::pmt_t entry = pmt::car(rest); pmt::is_pair(entry) && pmt::car(entry) == key)
            return pmt::is_null(pmt::cdr(entry)) ? nullptr : pmt::cdr(entry); // Python's None
    return nullptr;
}

double metadata::number(const pmt::pmt_t& key, double fallback) const
{
    const pmt::pmt_t value = find(key);
    if (value && !pmt::is_real(value) && std::isnan(to_number(value)))
        refuse_value(key, value, "a number");
    return value ? to_number(value) : fallback;
}

int metadata::whole(const pmt::pmt_t& key, int fallback) const
{
    const pmt::pmt_t value = find(key);
    return value ? to_whole(key, value) : fallback;
}

uint64_t metadata::count(const pmt::pmt_t& key) const
{
    const pmt::pmt_t value = find(key);
    if (value && !pmt::is_uint64(value) && !(pmt::is_integer(value) && pmt::to_long(value) >= 0))
        refuse_value(key, value, "a whole number from 0 on");
    return value ? pmt::to_uint64(value) : 0;
}

bool metadata::flag(const pmt::pmt_t& key, bool fallback) const
{
    const pmt::pmt_t value = find(key);
    if (value && to_number(value) != 0 && to_number(value) != 1)
        refuse_value(key, value, "true or false");
    return value ? to_number(value) == 1 : fallback;
}

std::vector<int> metadata::whole_numbers(const pmt::pmt_t& key) const
{
    const pmt::pmt_t value = find(key);
    if (!value)
        return {};
    if (pmt::is_s32vector(value))
        return pmt::s32vector_elements(value);
    if (pmt::is_u32vector(value))
        return to_ints(pmt::u32vector_elements(value));
    if (pmt::is_s64vector(value))
        return to_ints(pmt::s64vector_elements(value));
    if (pmt::is_u64vector(value))
        return to_ints(pmt::u64vector_elements(value));
    if (!is_nest(value))
        refuse_value(key, value, "a list, or a vector of 32-bit or 64-bit integers");
    std::vector<int> numbers(pmt::length(value));
    for (size_t i = 0; i < numbers.size(); i++)
        numbers[i] = to_whole(key, nest_ref(value, i));
    return numbers;
}

pmt::pmt_t metadata::time(const pmt::pmt_t& key) const
{
    const pmt::pmt_t value = find(key);
    if (!value)
        return nullptr;
    double whole = 0, seconds = pmt::is_bool(value) ? NAN : to_number(value);
    const bool is_pair = pmt::is_pair(value);
    if (is_pair || (is_nest(value) && pmt::length(value) == 2)) {
        whole = to_number(is_pair ? pmt::car(value) : nest_ref(value, 0));
        seconds = to_number(is_pair ? pmt::cdr(value) : nest_ref(value, 1));
    }
    pmt::pmt_t tuple = time_tuple(std::floor(whole), whole - std::floor(whole) + seconds);
    if (!tuple)
        refuse_value(key, value, "a time from 0 on: seconds, or whole seconds and a fraction");
    return tuple;
}

sbstack_wifi_format metadata::format(const sbstack_wifi_format& fallback) const
{
    sbstack_wifi_phy phy = fallback.phy;
    if (const pmt::pmt_t name = find(key().format)) {
        if (!pmt::is_symbol(name))
            refuse_value(key().format, name, "legacy, ht or vht");
        sbstack_error error;
        check(sbstack_wifi_find_phy(pmt::symbol_to_string(name).c_str(), &phy, &error), error);
    }
    sbstack_wifi_format format = phy == fallback.phy ? fallback : sbstack_wifi_format{};
    format.phy = phy;
    if (phy == SBSTACK_WIFI_HT && find(key().mcs))
        format.streams = 0; // the MCS names them
    for (const auto& [name, field] : whole_fields)
        format.*field = whole(key().*name, format.*field);
    for (const auto& [name, field] : flag_fields)
        format.*field = flag(key().*name, format.*field);
    return format;
}

} // namespace gr::sbstack::wifi
