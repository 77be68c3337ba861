/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "ofdm/packet.h"

#include "common/checks.h"

namespace gr::sbstack::ofdm {
namespace {

// In the order of the core's enums.
const std::initializer_list<std::string_view> fec_names = { "convolutional", "ldpc" };
const std::initializer_list<std::string_view> rate_names = { "1/2", "2/3", "3/4", "5/6" };

std::string text_of(const pmt::pmt_t& value)
{
    return pmt::is_symbol(value) ? pmt::symbol_to_string(value) : describe(value);
}

pmt::pmt_t symbol_of(std::initializer_list<std::string_view> names, int index)
{
    return pmt::intern(std::string(names.begin()[index]));
}

} // namespace

const key_table& keys()
{
    static const key_table table;
    return table;
}

modem_handle make_modem(const ofdm_format& format)
{
    sbstack_ofdm_modem* modem;
    sbstack_error error;
    check(sbstack_ofdm_modem_create(&modem, format.core(), &error), error);
    return modem_handle(modem);
}

sbstack_ofdm_fec fec_named(const std::string& name)
{
    return choice<sbstack_ofdm_fec>("fec", name, fec_names);
}

sbstack_ofdm_rate rate_named(const std::string& name)
{
    return choice<sbstack_ofdm_rate>("rate", name, rate_names);
}

sbstack_ofdm_header checked(const sbstack_ofdm_header& header)
{
    sbstack_error error;
    check(sbstack_ofdm_check_header(&header, &error), error);
    return header;
}

sbstack_ofdm_header changed_by(const pmt::pmt_t& metadata, sbstack_ofdm_header header)
{
    if (const pmt::pmt_t order = entry(metadata, keys().order)) {
        const auto points = count_in(order, 2, SBSTACK_MAX_POINTS);
        if (!points)
            refuse("order is {}; it must be a power of two from 2 to {}", describe(order),
                   int(SBSTACK_MAX_POINTS));
        header.order = int(*points);
    }
    if (const pmt::pmt_t fec = entry(metadata, keys().fec))
        header.fec = fec_named(text_of(fec));
    if (const pmt::pmt_t rate = entry(metadata, keys().rate))
        header.rate = rate_named(text_of(rate));
    return checked(header);
}

pmt::pmt_t entry(const pmt::pmt_t& dict, const pmt::pmt_t& key)
{
    for (pmt::pmt_t rest = dict; pmt::is_pair(rest); rest = pmt::cdr(rest))
        if (pmt::is_pair(pmt::car(rest)) && pmt::caar(rest) == key)
            return pmt::cdar(rest);
    return nullptr;
}

pmt::pmt_t to_tag(const sbstack_ofdm_header& header, const pmt::pmt_t& rest)
{
    pmt::pmt_t dict = pmt::acons(keys().rate, symbol_of(rate_names, header.rate), rest);
    dict = pmt::acons(keys().fec, symbol_of(fec_names, header.fec), dict);
    dict = pmt::acons(keys().order, pmt::from_long(header.order), dict);
    return pmt::acons(keys().size, pmt::from_long(header.size), dict);
}

std::optional<sbstack_ofdm_header> from_tag(const pmt::pmt_t& value)
{
    const pmt::pmt_t size = entry(value, keys().size);
    if (!size || !pmt::is_dict(value))
        return std::nullopt;
    sbstack_ofdm_header header{};
    header.size = int(count_in(size, 1, SBSTACK_OFDM_MAX_PAYLOAD).value_or(0));
    try {
        return changed_by(value, header);
    } catch (const std::invalid_argument&) {
        return std::nullopt;
    }
}

} // namespace gr::sbstack::ofdm
