// SPDX-License-Identifier: GPL-3.0-or-later
// The rungs that a packet climbs. qa_wifi_quality.py has their gain over other receivers.
#include "wifi/link.h"

#include <gtest/gtest.h>

namespace {

using namespace wifi_link;

TEST(WifiLadder, MoreEffortKeepsEveryFrameAndGainsSome)
{
    struct trial {
        wifi_format format;
        size_t n_rx;
        double snr_db;
    };
    size_t gained = 0;
    for (const auto& [format, n_rx, snr_db] :
         { trial{ ht(20, 11), 2, 9 }, trial{ ht(20, 3).with_stbc(), 1, 7 },
           trial{ vht(40, 3, 3).with_ldpc(), 3, 7.5 }, trial{ ht(20, 27), 5, 8 } }) {
        air link(format.width);
        antennas y(n_rx);
        for (int packet = 0; packet < 4; packet++)
            add(y, link.travel(link.send(format, 100), n_rx), y[0].size());
        y = link.noisy(y, snr_db);
        const auto cheap = receive(y, format.width, { { "effort", 1 } }).payloads();
        const auto thorough = receive(y, format.width, { { "effort", INFINITY } }).payloads();
        for (const auto& frame : cheap)
            EXPECT_EQ(std::count(thorough.begin(), thorough.end(), frame), 1) << format.mcs;
        gained += thorough.size() - cheap.size();
    }
    EXPECT_GE(gained, 3);
}

TEST(WifiLadder, AStrongPacketTakesOneLinearPassAndAHopelessOneNone)
{
    air link;
    const antennas y = link.travel(link.send(ht(20, 29), 200), 4);
    EXPECT_EQ(receive(link.noisy(y, 35))["whole_linear"], 1);
    EXPECT_EQ(receive(link.noisy(y, 5))["too_weak"], 1);
}

TEST(WifiLadder, FollowsTransmittersThatTurnApart)
{
    air link;
    const antennas x = link.send(ht(20, 11), 1000);
    const antennas turning = { shifted({ x[0] }, 3e-5)[0], shifted({ x[1] }, -3e-5)[0] };
    EXPECT_TRUE(receive(link.noisy(link.travel(turning, 2), 30)).payloads() == link.sent);
}

} // namespace
