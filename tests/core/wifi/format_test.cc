// SPDX-License-Identifier: GPL-3.0-or-later
#include "wifi/formats.h"

#include <gtest/gtest.h>

#include <set>
#include <string>
#include <tuple>

namespace {

sbstack_wifi_shape shape_of(const wifi_format& format)
{
    sbstack_wifi_shape shape{};
    sbstack_error error{};
    EXPECT_EQ(sbstack_wifi_get_shape(&format, &shape, &error), SBSTACK_OK) << error.message;
    return shape;
}

// -1 for a packet that is refused.
double microseconds(const wifi_format& format, size_t size)
{
    double seconds = -1e-6;
    sbstack_wifi_duration(&format, size, &seconds, nullptr);
    return seconds * 1e6;
}

TEST(WifiFormat, RatesAreThoseOfTheStandardsTables)
{
    const double megabits[] = { 6, 9, 12, 18, 24, 36, 48, 54 };
    for (int mcs = 0; mcs < 8; mcs++)
        EXPECT_EQ(shape_of(legacy(mcs)).megabits, megabits[mcs]);
    EXPECT_EQ(shape_of(legacy(7, 80)).megabits, 54);
    EXPECT_NEAR(shape_of(ht(20, 7).with_short_guard()).megabits, 72.2, 0.05);
    EXPECT_EQ(shape_of(ht(40, 31).with_short_guard()).megabits, 600);
    EXPECT_EQ(shape_of(vht(20, 8, 1)).megabits, 78);
    EXPECT_EQ(shape_of(vht(40, 9, 2)).megabits, 360);
    EXPECT_NEAR(shape_of(vht(80, 9, 4).with_short_guard()).megabits, 1733.3, 0.05);
}

TEST(WifiFormat, EncodersAreThoseOfTheStandardsTables)
{
    const std::set<int> with_two{ 21, 22, 23, 28, 29, 30, 31 };
    for (int mcs = 0; mcs < 32; mcs++) {
        EXPECT_EQ(shape_of(ht(20, mcs)).encoders, 1);
        EXPECT_EQ(shape_of(ht(40, mcs)).encoders, 1 + with_two.count(mcs)) << mcs;
    }
    const int at_80_with_four_streams[] = { 1, 1, 1, 1, 2, 2, 2, 3, 3, 3 };
    for (int mcs = 0; mcs < 10; mcs++)
        EXPECT_EQ(shape_of(vht(80, mcs, 4)).encoders, at_80_with_four_streams[mcs]) << mcs;
}

TEST(WifiFormat, VhtLacksExactlyFourSchemes)
{
    std::set<std::tuple<int, int, int>> lacking;
    for (const int width : { 20, 40, 80 })
        for (int mcs = 0; mcs < 10; mcs++)
            for (int streams = 1; streams <= 4; streams++)
                if (microseconds(vht(width, mcs, streams).with_ldpc(), 100) < 0)
                    lacking.emplace(width, mcs, streams);
    EXPECT_EQ(lacking,
              (decltype(lacking){ { 20, 9, 1 }, { 20, 9, 2 }, { 20, 9, 4 }, { 80, 6, 3 } }));
}

TEST(WifiFormat, DurationsFollowTheStandardsEquations)
{
    EXPECT_DOUBLE_EQ(microseconds(legacy(0), 14), 44); // an acknowledgement
    EXPECT_DOUBLE_EQ(microseconds(legacy(4), 14), 28);
    EXPECT_DOUBLE_EQ(microseconds(ht(20, 7), 1500), 36 + 47 * 4);
    EXPECT_DOUBLE_EQ(microseconds(ht(20, 7).with_stbc().with_short_guard(), 1500), 40 + 48 * 3.6);
    EXPECT_DOUBLE_EQ(microseconds(vht(80, 9, 3), 1500), 52 + 3 * 4);
    // These would puncture 54 of 486 parity bits, and 136 of 324: the second gets an extra symbol.
    EXPECT_DOUBLE_EQ(microseconds(ht(20, 4).with_ldpc(), 100), 36 + 6 * 4);
    EXPECT_DOUBLE_EQ(microseconds(ht(20, 0).with_ldpc(), 20), 36 + 8 * 4);
}

TEST(WifiFormat, TheLongestPsduFitsAndOneMoreByteIsRefused)
{
    EXPECT_EQ(shape_of(legacy(0)).max_psdu, 4095U);
    EXPECT_EQ(shape_of(ht(40, 7)).max_psdu, 65535U);
    EXPECT_EQ(shape_of(vht(80, 9, 4)).max_psdu, 1048575U);
    for (const auto& plain : { ht(20, 0), ht(20, 9), vht(20, 0, 1), vht(80, 9, 2) })
        for (const auto& format : { plain, plain.with_ldpc(), plain.with_stbc().with_short_guard(),
                                    plain.with_ldpc().with_stbc() }) {
            const size_t longest = shape_of(format).max_psdu;
            EXPECT_NEAR(microseconds(format, longest), 5480, 4.001);
            for (const size_t size : { size_t{ 0 }, longest + 1, SIZE_MAX })
                EXPECT_LT(microseconds(format, size), 0);
        }
}

TEST(WifiFormat, ARefusalNamesItsCause)
{
    const std::pair<wifi_format, const char*> cases[] = {
        { legacy(8), "mcs is 8" },
        { legacy(0).with_ldpc(), "ldpc is set" },
        { ht(80, 0), "width is 80" },
        { ht(20, 32), "mcs is 32" },
        { ht(20, 8).with(&wifi_format::streams, 1), "MCS 8 has 2" },
        { ht(20, 0).with_stbc(2), "stbc is 2" },
        { ht(20, 24).with_stbc(), "more than 4" },
        { ht(20, 8).with(&wifi_format::extension_streams, 3), "more than 4" },
        { vht(160, 0, 1), "width is 160" },
        { vht(20, -1, 1), "mcs is -1" },
        { vht(20, 9, 1), "no vht MCS 9 with 1 stream at 20 MHz" },
        { vht(20, 0, 3).with_stbc(), "more than 4" },
        { vht(20, 0, 1).with(&wifi_format::group_id, 5), "single user" },
    };
    for (const auto& [format, cause] : cases) {
        sbstack_error error{};
        EXPECT_EQ(sbstack_wifi_get_shape(&format, nullptr, &error), SBSTACK_INVALID) << cause;
        EXPECT_NE(std::string(error.message).find(cause), std::string::npos) << error.message;
    }
}

TEST(WifiFormat, PhysicalLayersHaveNames)
{
    sbstack_wifi_phy phy{};
    for (const auto& [name, usual] :
         { std::pair{ "ac", "vht" }, { "p", "legacy" }, { "ht", "ht" }, { "n", "ht" } }) {
        ASSERT_EQ(sbstack_wifi_find_phy(name, &phy, nullptr), SBSTACK_OK);
        EXPECT_STREQ(sbstack_wifi_phy_name(phy), usual);
    }
    EXPECT_EQ(sbstack_wifi_find_phy("ax", &phy, nullptr), SBSTACK_INVALID);
}

} // namespace
