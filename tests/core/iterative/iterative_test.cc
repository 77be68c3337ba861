/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "reference.h"

#include <gtest/gtest.h>
#include <sbstack/iterative.h>

#include <numeric>

namespace {

/* A punctured frame over 2x2 16-QAM, with 3 bits of padding and an interleaver that repeats. */
class Iterative : public testing::Test
{
protected:
    static constexpr size_t frame_bits = 1596, sent_bits = 2400, coded_bits = 2397, span = 600;
    static constexpr int passes = 3;

    Iterative()
    {
        const int polys[] = { 07, 05 }, puncture[] = { 1, 1, 1, 0 };
        sbstack_conv_create(&code, polys, 2, nullptr);
        sbstack_conv_set_puncture(code, puncture, 4, nullptr);
        std::mt19937 random(1);
        std::iota(order.begin(), order.end(), 0);
        std::shuffle(order.begin(), order.end(), random);
        for (auto& bit : sent)
            bit = random() & 1;
        std::vector<uint8_t> coded(sent_bits, 1);
        sbstack_conv_encode(code, sent.data(), frame_bits, coded.data());

        // Swap the generator's symbols for the frame's, and keep its noise.
        const auto& points = link.constellations[0];
        for (size_t symbol = 0; symbol < link.sent.size(); symbol++) {
            int label = 0;
            for (size_t i = 4 * symbol; i < 4 * symbol + 4; i++)
                label = 2 * label + coded[coded_place(i)];
            for (int rx = 0; rx < 2; rx++)
                link.received[symbol / 2 * 2 + rx] += link.h(symbol / 2, rx, symbol % 2) *
                                                      (points[label] - points[link.sent[symbol]]);
        }
        frame.frame_bits = frame_bits;
        frame.interleaver = order.data();
        frame.interleaver_size = span;
    }
    ~Iterative() override { sbstack_conv_destroy(code); }

    size_t coded_place(size_t on_air) const { return on_air / span * span + order[on_air % span]; }

    sbstack_status iterate(int iterations)
    {
        const sbstack_batch batch = link.batch();
        return sbstack_iterate(reference::detector(link).get(), code, &batch, &frame, iterations,
                               decided.data(), &error);
    }

    reference::problem link =
        reference::generator(1).make(2, 2, { reference::qam(16) }, 14, sent_bits / 8);
    sbstack_conv* code = nullptr;
    sbstack_coded_frame frame{};
    sbstack_error error{};
    std::vector<int> order = std::vector<int>(span);
    std::vector<uint8_t> sent = std::vector<uint8_t>(frame_bits);
    std::vector<uint8_t> decided = std::vector<uint8_t>(passes * frame_bits);
};

TEST_F(Iterative, EveryPassEqualsALoopAroundExhaustiveSearchAndErrorsFall)
{
    ASSERT_EQ(iterate(passes), SBSTACK_OK) << error.message;
    link.prior.assign(sent_bits, 0);
    size_t errors[passes] = {};
    for (int pass = 0; pass < passes; pass++) {
        std::vector<float> llrs(sent_bits), extrinsic(sent_bits), posterior(frame_bits);
        for (size_t v = 0; v < link.vectors; v++) {
            const reference::exhaustive search(link, v);
            for (int b = 0; b < 8; b++)
                llrs[coded_place(8 * v + b)] = search.max_log(b, 8);
        }
        sbstack_conv_bcjr(code, llrs.data(), frame_bits, posterior.data(), extrinsic.data(),
                          nullptr);
        for (size_t i = 0; i < sent_bits; i++)
            link.prior[i] = std::clamp(extrinsic[coded_place(i)], -1000.0F, 1000.0F);
        for (size_t i = 0; i < frame_bits; i++) {
            const int bit = decided[pass * frame_bits + i];
            ASSERT_GT(posterior[i] * (bit ? 1 : -1), -0.05) << "pass " << pass << ", bit " << i;
            errors[pass] += bit != sent[i];
        }
    }
    EXPECT_GT(errors[0], 20U);
    EXPECT_LT(2 * errors[passes - 1], errors[0]);
}

TEST_F(Iterative, RefusalsNameTheCause)
{
    const auto refuses = [&](int iterations, const std::string& words) {
        EXPECT_EQ(iterate(iterations), SBSTACK_INVALID);
        EXPECT_PRED_FORMAT2(testing::IsSubstring, words, error.message);
    };
    refuses(0, "iterations is 0");
    order[7] = order[3];
    refuses(1, "at place 7");
    order[2] = span;
    refuses(1, "at place 2");
    frame.interleaver_size = span - 1;
    refuses(1, "must divide");
    frame.frame_bits += 4;
    refuses(1, "needs " + std::to_string(coded_bits + 6));
}

} // namespace
