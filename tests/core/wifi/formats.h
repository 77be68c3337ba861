// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef SBSTACK_TESTS_WIFI_FORMATS_H
#define SBSTACK_TESTS_WIFI_FORMATS_H

#include <sbstack/wifi_format.h>

// A format that reads as a phrase: vht(80, 9, 2).with_ldpc().
struct wifi_format : sbstack_wifi_format {
    wifi_format(sbstack_wifi_phy generation, int mhz, int index, int spatial_streams)
        : sbstack_wifi_format{}
    {
        phy = generation;
        width = mhz;
        mcs = index;
        streams = spatial_streams;
    }
    template <typename T>
    wifi_format with(T sbstack_wifi_format::*field, T value) const
    {
        wifi_format changed = *this;
        changed.*field = value;
        return changed;
    }
    wifi_format with_ldpc() const { return with(&wifi_format::ldpc, true); }
    wifi_format with_short_guard() const { return with(&wifi_format::short_guard, true); }
    wifi_format with_stbc(int copies = 1) const { return with(&wifi_format::stbc, copies); }
};

inline wifi_format legacy(int mcs, int mhz = 20) { return { SBSTACK_WIFI_LEGACY, mhz, mcs, 0 }; }
inline wifi_format ht(int mhz, int mcs) { return { SBSTACK_WIFI_HT, mhz, mcs, 0 }; }
inline wifi_format vht(int mhz, int mcs, int streams)
{
    return { SBSTACK_WIFI_VHT, mhz, mcs, streams };
}

#endif
