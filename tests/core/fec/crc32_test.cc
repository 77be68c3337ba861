// SPDX-License-Identifier: GPL-3.0-or-later
#include <gtest/gtest.h>
#include <sbstack/crc32.h>

#include <vector>

namespace {

TEST(Crc32, GivesTheCheckValueAndEqualsTheShiftRegisterAtEveryLength)
{
    EXPECT_EQ(sbstack_crc32(reinterpret_cast<const uint8_t*>("123456789"), 9), 0xcbf43926);
    std::vector<uint8_t> bytes;
    uint32_t state = UINT32_MAX;
    while (bytes.size() < 70) {
        EXPECT_EQ(sbstack_crc32(bytes.data(), bytes.size()), ~state) << bytes.size();
        bytes.push_back(state >> 9);
        state ^= bytes.back();
        for (int bit = 0; bit < 8; bit++)
            state = state >> 1 ^ (state & 1) * 0xedb88320;
    }
}

TEST(Crc32, FollowsItsFrameWithTheLowestByteFirst)
{
    std::vector<uint8_t> bytes{ '1', '2', '3', '4', '5', '6', '7', '8', '9', 0, 0, 0, 0 };
    EXPECT_FALSE(sbstack_crc32_holds(bytes.data(), bytes.size()));
    sbstack_crc32_append(bytes.data(), 9);
    EXPECT_EQ(bytes[9], 0x26);
    EXPECT_TRUE(sbstack_crc32_holds(bytes.data(), bytes.size()));
    EXPECT_FALSE(sbstack_crc32_holds(bytes.data(), 3));
}

} // namespace
