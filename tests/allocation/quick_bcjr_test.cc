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

// Sums over frames.
struct deviation {
    double error = 0, power = 0;
    size_t bits = 0, other_decisions = 0;
};

void compare(sbstack_conv* code, size_t size, float snr, std::mt19937& random, deviation& sums)
{
    std::vector<uint8_t> bits(size), coded(sbstack_conv_coded_bits(code, size));
    for (uint8_t& bit : bits)
        bit = random() % 2;
    sbstack_conv_encode(code, bits.data(), size, coded.data());
    std::normal_distribution<float> noise(0, 2 * std::sqrt(snr));
    std::vector<float> llrs(coded.size()), exact(coded.size()), posterior(size);
    for (size_t i = 0; i < coded.size(); i++)
        llrs[i] = (coded[i] ? 2.F : -2.F) * snr + noise(random);

    sbstack_conv_bcjr(code, llrs.data(), size, posterior.data(), exact.data(), nullptr);
    ASSERT_EQ(sbs_conv_quick_bcjr(code, llrs.data(), size, bits.data()), SBSTACK_OK);
    for (size_t i = 0; i < llrs.size(); i++) {
        sums.error += std::pow(llrs[i] - exact[i], 2);
        sums.power += std::pow(exact[i], 2);
    }
    for (size_t i = 0; i < size; i++)
        sums.other_decisions += bits[i] != (posterior[i] > 0);
    sums.bits += size;
}

// At these SNRs about 1% of the bits are wrong. A rare error event outlasts the windows' warm-up,
// and its LLRs are then a few units off. So each case is judged over 6000 bits.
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
    } cases[] = { { 6200, 10, 3.7F, true }, { 401, 2, 1.5F, false }, { 400, 6, 2.8F, true } };
    for (const auto& c : cases) {
        sbstack_conv_set_puncture(code, pattern, c.period, nullptr);
        sbstack_conv_set_terminated(code, c.terminated);
        deviation sums;
        while (sums.bits < 6000 && !HasFatalFailure())
            compare(code, c.bits, c.snr, random, sums);
        EXPECT_LT(std::sqrt(sums.error / sums.power), 0.06) << c.bits;
        EXPECT_LT(sums.other_decisions, sums.bits / 100) << c.bits;
    }
    sbstack_conv_destroy(code);
}

} // namespace
