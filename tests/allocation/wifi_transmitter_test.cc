// SPDX-License-Identifier: GPL-3.0-or-later
#include "heap.h"
#include "wifi/formats.h"

#include <gtest/gtest.h>
#include <sbstack/wifi_transmitter.h>

namespace {

#define CALL(function, ...) call([&](sbstack_error* error) { return function(__VA_ARGS__, error); })

const uint8_t bytes[] = { 1, 2, 3 };
const sbstack_wifi_mpdu frame{ bytes, sizeof bytes };

TEST(OutOfMemory, WifiTransmitter)
{
    expect_to_survive_every_failure([&](const attempt& call) {
        sbstack_wifi_transmitter* transmitter;
        CALL(sbstack_wifi_transmitter_create, &transmitter, 1, 20);
        const sbstack_complex gain{ 0, 1 };
        CALL(sbstack_wifi_transmitter_set_mapping, transmitter, &gain, 1, 1);
        std::string record;
        for (const auto& format : { legacy(7), vht(20, 0, 1).with_ldpc() }) {
            sbstack_wifi_burst burst;
            CALL(sbstack_wifi_transmit, transmitter, &format, &frame, 1, &burst);
            record.append(reinterpret_cast<const char*>(burst.samples),
                          burst.size * sizeof *burst.samples);
        }
        sbstack_wifi_transmitter_destroy(transmitter);
        return record;
    });
}

} // namespace
