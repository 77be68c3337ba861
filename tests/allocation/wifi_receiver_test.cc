// SPDX-License-Identifier: GPL-3.0-or-later
#include "heap.h"
#include "wifi/link.h"

#include <gtest/gtest.h>

namespace {

using namespace wifi_link;

TEST(OutOfMemory, WifiReceiverWhileItIsMade)
{
    expect_to_survive_every_failure([](const attempt& call) {
        const sbstack_wifi_receiver_option threads = { "threads", 2 };
        sbstack_wifi_receiver* made;
        call([&](sbstack_error* error) {
            return sbstack_wifi_receiver_create(&made, 1, 50e6, 40e6, &threads, 1, error);
        });
        sbstack_wifi_receiver_destroy(made);
        return std::string();
    });
}

TEST(Memory, OfAWifiReceiverStopsGrowing)
{
    air link;
    antennas y(2);
    for (const auto& format : { legacy(3), ht(20, 12), vht(20, 2, 1).with_ldpc() })
        add(y, link.travel(link.send(format, 200), 2), y[0].size() + 100);
    y = link.noisy(y, 30);
    receiver r(2);
    for (int round = 0; round < 3; round++)
        r.write(y);
    const size_t settled = bytes_requested();
    for (int round = 0; round < 5; round++)
        r.write(y);
    EXPECT_EQ(r.cut()["frames"], 24U);
    EXPECT_EQ(bytes_requested(), settled);
}

} // namespace
