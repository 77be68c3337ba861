// SPDX-License-Identifier: GPL-3.0-or-later
// This is here because only this program reaches the core's own functions.
#include "each_set.h"

#include <random>

extern "C" sbstack_status sbs_conv_quick_bcjr(sbstack_conv* code, float* llrs, size_t frame_bits,
                                              uint8_t* bits);

namespace {

class QuickBcjr : public EachSet
{
};
RUN_ON_EACH_SET(QuickBcjr);

TEST_P(QuickBcjr, FollowsTheExactOneOnNoisyFrames)
{
    const int polys[] = { 0133, 0171 }, pattern[] = { 1, 1, 1, 0, 0, 1, 1, 0, 0, 1 };
    sbstack_conv* code;
    ASSERT_EQ(sbstack_conv_create(&code, polys, 2, nullptr), SBSTACK_OK);
    std::mt19937 random(1);
    const struct {
        size_t bits, period;
        float snr;
        bool terminated;
    } cases[] = { { 3300, 10, 3.7F, true }, { 401, 2, 1.5F, false }, { 400, 6, 2.8F, true } };
    for (const auto& c : cases) {
        sbstack_conv_set_puncture(code, pattern, c.period, nullptr);
        sbstack_conv_set_terminated(code, c.terminated);
        std::vector<uint8_t> bits(c.bits), coded(sbstack_conv_coded_bits(code, c.bits));
        for (uint8_t& bit : bits)
            bit = random() % 2;
        sbstack_conv_encode(code, bits.data(), c.bits, coded.data());
        std::normal_distribution<float> noise(0, 2 * std::sqrt(c.snr));
        std::vector<float> llrs(coded.size()), exact(coded.size()), posterior(c.bits);
        for (size_t i = 0; i < coded.size(); i++)
            llrs[i] = (coded[i] ? 2 : -2) * c.snr + noise(random);

        sbstack_conv_bcjr(code, llrs.data(), c.bits, posterior.data(), exact.data(), nullptr);
        ASSERT_EQ(sbs_conv_quick_bcjr(code, llrs.data(), c.bits, bits.data()), SBSTACK_OK);
        double error = 0, power = 0;
        for (size_t i = 0; i < llrs.size(); i++) {
            error += std::pow(llrs[i] - exact[i], 2);
            power += std::pow(exact[i], 2);
        }
        EXPECT_LT(std::sqrt(error / power), 0.06) << c.bits;
        for (size_t i = 0; i < c.bits; i++)
            EXPECT_TRUE(bits[i] == (posterior[i] > 0) || std::abs(posterior[i]) < 1.5) << i;
    }
    sbstack_conv_destroy(code);
}

} // namespace
