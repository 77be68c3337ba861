/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "each_set.h"

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <limits>
#include <memory>
#include <numeric>
#include <random>

namespace {

using bits = std::vector<uint8_t>;
using llrs = std::vector<float>;
using ints = std::vector<int>;
using conv = std::unique_ptr<sbstack_conv, decltype(&sbstack_conv_destroy)>;

const float inf = std::numeric_limits<float>::infinity();
const ints wifi = { 0133, 0171 };

/* A code, and its encoder written as the convolution that defines it. */
struct scheme {
    ints polys;
    ints puncture = {};
    bool terminated = true;

    bits encode(const bits& frame) const
    {
        const int memory = std::ilogb(*std::max_element(polys.begin(), polys.end()));
        const int size = static_cast<int>(frame.size());
        bits coded;
        size_t position = 0;
        for (int t = 0; t < size + (terminated ? memory : 0); t++)
            for (const int poly : polys) {
                uint8_t bit = 0;
                for (int delay = std::max(0, t - size + 1); delay <= std::min(t, memory); delay++)
                    bit ^= frame[t - delay] & poly >> (memory - delay);
                if (puncture.empty() || puncture[position++ % puncture.size()])
                    coded.push_back(bit);
            }
        return coded;
    }

    /* Viterbi as in a textbook, in double precision. */
    bits decode(const llrs& received, size_t size) const
    {
        const int memory = std::ilogb(*std::max_element(polys.begin(), polys.end()));
        const size_t states = 1U << memory, steps = size + (terminated ? memory : 0);
        std::vector<double> path(states, inf), next(states);
        path[0] = 0;
        bits oldest(steps * states);
        auto llr = received.begin();
        for (size_t t = 0, position = 0; t < steps; t++, path.swap(next)) {
            double step[4] = {};
            for (size_t j = 0; j < polys.size(); j++)
                if (puncture.empty() || puncture[position++ % puncture.size()])
                    step[j] = *llr++;
            for (size_t inputs = 0; inputs < 2 * states; inputs++) {
                double total = path[inputs % states];
                for (size_t j = 0; j < polys.size(); j++)
                    total -= __builtin_parity(inputs & polys[j]) * step[j];
                if (inputs % 2 == 0 || total < next[inputs / 2]) {
                    next[inputs / 2] = total;
                    oldest[t * states + inputs / 2] = inputs % 2;
                }
            }
        }
        size_t state = terminated ? 0 : std::min_element(path.begin(), path.end()) - path.begin();
        bits frame(steps);
        for (size_t t = steps; t-- > 0; state = (2 * state + oldest[t * states + state]) % states)
            frame[t] = state >> (memory - 1);
        frame.resize(size);
        return frame;
    }

    conv open() const
    {
        sbstack_conv* code = nullptr;
        EXPECT_EQ(sbstack_conv_create(&code, polys.data(), polys.size(), nullptr), SBSTACK_OK);
        EXPECT_EQ(sbstack_conv_set_puncture(code, puncture.data(), puncture.size(), nullptr),
                  SBSTACK_OK);
        sbstack_conv_set_terminated(code, terminated);
        return { code, sbstack_conv_destroy };
    }
};

const scheme schemes[] = {
    { { 07, 05 } },
    { { 07, 03 }, {}, false },
    { { 013, 015, 017 } },
    { { 025, 027, 033, 037 }, { 1, 1, 0, 1, 1 } },
    { { 053, 075 }, { 1, 1, 0 } },
    { wifi },
    { wifi, { 1, 1, 1, 0, 0, 1, 1, 0, 0, 1 } },
    { wifi, { 1, 1, 1, 0 }, false },
    { { 0133, 0171, 0165 } },
    { { 0247, 0370 } },
    { { 0561, 0753 } },
    { { 0463, 0535, 0733, 0745 } },
};

double cost(const bits& coded, const llrs& received)
{
    double sum = 0;
    for (size_t i = 0; i < coded.size(); i++)
        sum += coded[i] == (received[i] > 0) ? 0 : std::abs(received[i]);
    return sum;
}

size_t errors(const bits& a, const bits& b)
{
    return std::inner_product(a.begin(), a.end(), b.begin(), 0U, std::plus(), std::not_equal_to());
}

bits viterbi(const conv& code, const llrs& received, size_t size)
{
    bits frame(size);
    EXPECT_EQ(sbstack_conv_viterbi(code.get(), received.data(), size, frame.data(), nullptr),
              SBSTACK_OK);
    return frame;
}

struct exhaustive_search {
    bits best;
    std::vector<double> posterior, extrinsic;

    exhaustive_search(const scheme& code, const llrs& received, size_t size)
    {
        std::vector<double> least[2];
        least[0] = least[1] = std::vector<double>(size + received.size(), inf);
        for (unsigned word = 0; word < 1U << size; word++) {
            bits all(size);
            for (size_t i = 0; i < size; i++)
                all[i] = word >> i & 1;
            const bits coded = code.encode(all);
            const double total = cost(coded, received);
            if (total < std::min(least[0][0], least[1][0]))
                best = all;
            all.insert(all.end(), coded.begin(), coded.end());
            for (size_t i = 0; i < all.size(); i++)
                least[all[i]][i] = std::min(least[all[i]][i], total);
        }
        for (size_t i = 0; i < size; i++)
            posterior.push_back(least[0][i] - least[1][i]);
        for (size_t i = 0; i < received.size(); i++)
            extrinsic.push_back(least[0][size + i] - least[1][size + i] - received[i]);
    }
};

class ConvCode : public EachSet
{
protected:
    bits random_frame(size_t size)
    {
        bits frame(size);
        for (auto& bit : frame)
            bit = d_random() & 1;
        return frame;
    }

    llrs transmit(const bits& coded, float sigma)
    {
        std::normal_distribution<float> noise(0, sigma);
        llrs received;
        for (const auto bit : coded)
            received.push_back((bit ? 1.0F : -1.0F) + noise(d_random));
        return received;
    }

    std::mt19937 d_random{ 1 };
};

RUN_ON_EACH_SET(ConvCode);

TEST_P(ConvCode, EncodesAsTheConvolutionAndKnowsItsSizes)
{
    for (const auto& scheme : schemes)
        for (size_t size = 1; size < 40; size++) {
            const auto code = scheme.open();
            const bits frame = random_frame(size), expected = scheme.encode(frame);
            ASSERT_EQ(sbstack_conv_coded_bits(code.get(), size), expected.size());
            EXPECT_EQ(sbstack_conv_frame_bits(code.get(), expected.size()), size);
            EXPECT_EQ(sbstack_conv_frame_bits(code.get(), expected.size() - 1), size - 1);
            bits coded(expected.size());
            sbstack_conv_encode(code.get(), frame.data(), size, coded.data());
            EXPECT_EQ(coded, expected);
        }
}

TEST_P(ConvCode, ViterbiAndBcjrMatchExhaustiveSearch)
{
    for (const auto& scheme : schemes)
        for (const size_t size : { 1, 2, 7, 9 }) {
            const auto code = scheme.open();
            const llrs received = transmit(scheme.encode(random_frame(size)), 1.5F);
            const exhaustive_search expected(scheme, received, size);
            EXPECT_EQ(viterbi(code, received, size), expected.best);

            llrs posterior(size), extrinsic(received.size());
            sbstack_conv_bcjr(code.get(), received.data(), size, posterior.data(), extrinsic.data(),
                              nullptr);
            for (size_t i = 0; i < size; i++)
                EXPECT_NEAR(posterior[i], expected.posterior[i], 1e-4);
            for (size_t i = 0; i < received.size(); i++)
                EXPECT_NEAR(std::clamp(extrinsic[i], -1e9F, 1e9F),
                            std::clamp(expected.extrinsic[i], -1e9, 1e9), 1e-4);
        }
}

TEST_P(ConvCode, LongFramesGiveThePathOfAPlainViterbiSearch)
{
    for (const auto& scheme : schemes)
        for (const size_t size : { 26, 27, 58, 59, 60, 123, 1000 }) {
            const auto code = scheme.open();
            const llrs received = transmit(scheme.encode(random_frame(size)), 1.0F);
            const bits frame = scheme.decode(received, size), coded = scheme.encode(frame);
            // Rounding to 16 bits may swap two paths that cost nearly the same.
            EXPECT_NEAR(cost(scheme.encode(viterbi(code, received, size)), received),
                        cost(coded, received), 1e-4 * size + 0.05);

            llrs posterior(size), extrinsic = received;
            sbstack_conv_bcjr(code.get(), extrinsic.data(), size, posterior.data(),
                              extrinsic.data(), nullptr);
            for (size_t i = 0; i < size; i++)
                ASSERT_GT(posterior[i] * (frame[i] ? 1 : -1), -1e-4);
            for (size_t i = 0; i < coded.size(); i++)
                ASSERT_GT((extrinsic[i] + received[i]) * (coded[i] ? 1 : -1), -1e-4);
        }
}

TEST_P(ConvCode, APunctureOfAnyPeriodDecodesAsZerosInItsGaps)
{
    const auto whole = scheme{ wifi }.open();
    for (size_t period = 3; period <= SBSTACK_MAX_PUNCTURE; period += period < 34 ? 1 : 37) {
        ints pattern(period, 1);
        for (size_t i = 1; i < period; i++)
            pattern[i] = !pattern[i - 1] || d_random() % 2;
        const size_t size = 1 + d_random() % (20 * period);
        llrs sent, all = transmit(scheme{ wifi }.encode(random_frame(size)), 1.5F);
        for (size_t i = 0; i < all.size(); i++)
            if (pattern[i % period])
                sent.push_back(all[i]);
            else
                all[i] = 0;
        EXPECT_EQ(viterbi(scheme{ wifi, pattern }.open(), sent, size), viterbi(whole, all, size))
            << "period " << period;
    }
}

TEST_P(ConvCode, LosesUnderATenthOfADecibelToDoublePrecision)
{
    const scheme scheme{ wifi };
    const auto code = scheme.open();
    const size_t size = 30000;
    const bits frame = random_frame(size), coded = scheme.encode(frame);
    std::exponential_distribution<float> rayleigh_power;
    for (const bool faded : { false, true }) {
        const llrs noisy = transmit(coded, faded ? 0.8F : 0.95F);
        llrs received, worse;
        for (size_t i = 0; i < coded.size(); i++) {
            const float gain = faded ? std::sqrt(rayleigh_power(d_random)) : 1;
            const float symbol = coded[i] ? 1 : -1, noise = noisy[i] - symbol;
            received.push_back(gain * (gain * symbol + noise));
            worse.push_back(gain * (gain * symbol + noise * std::pow(10.0F, 0.1F / 20)));
        }
        const size_t allowed = errors(scheme.decode(worse, size), frame);
        ASSERT_GT(allowed, 300U);
        EXPECT_LT(errors(viterbi(code, received, size), frame), allowed);
    }
}

TEST_P(ConvCode, AGainChangeWithinTheFrameCostsNothing)
{
    const scheme scheme{ wifi };
    const bits frame = random_frame(2000);
    for (const float gain : { 1e-6F, 1e-2F, 1e2F, 1e6F }) {
        llrs received = transmit(scheme.encode(frame), 0.65F);
        for (size_t i = 1000; i < 1300; i++)
            received[i] *= gain;
        EXPECT_EQ(viterbi(scheme.open(), received, 2000), scheme.decode(received, 2000)) << gain;
    }
}

TEST_P(ConvCode, CostsDoNotOverflowOnStrongLlrs)
{
    for (const auto& scheme : schemes) {
        const bits frame = random_frame(1000);
        llrs received = transmit(scheme.encode(frame), 0);
        for (size_t i = 0; i < received.size(); i++)
            received[i] *= i % 640 < 128 ? 30 : 1; // just under the largest 16-bit level
        EXPECT_EQ(viterbi(scheme.open(), received, frame.size()), frame);
    }
}

TEST_P(ConvCode, DecisionsDoNotDependOnTheScale)
{
    const scheme scheme{ wifi };
    const auto code = scheme.open();
    const bits frame = random_frame(3000);
    const llrs received = transmit(scheme.encode(frame), 1.0F);
    const bits expected = viterbi(code, received, frame.size());
    ASSERT_NE(expected, frame);
    for (const int exponent : { -100, -20, 20, 100 }) {
        llrs scaled = received;
        for (auto& llr : scaled)
            llr = std::ldexp(llr, exponent);
        EXPECT_EQ(viterbi(code, scaled, frame.size()), expected) << exponent;
    }
}

TEST_P(ConvCode, InfiniteLlrsDoNotDrownWeakOnesAndNanIsAnErasure)
{
    const scheme scheme{ wifi };
    const auto code = scheme.open();
    const bits frame = random_frame(1000), coded = scheme.encode(frame);
    llrs received = transmit(coded, 0.5F);
    for (size_t i = 0; i + 4 < received.size(); i += 9) {
        received[i] = coded[i] ? inf : -inf;
        received[i + 4] = NAN;
    }
    EXPECT_EQ(viterbi(code, received, frame.size()), frame);
    sbstack_conv_bcjr(code.get(), received.data(), frame.size(), nullptr, received.data(), nullptr);
    for (size_t i = 0; i < coded.size(); i++)
        ASSERT_TRUE(std::isfinite(received[i]) && (received[i] > 0) == coded[i]) << i;
}

TEST_P(ConvCode, QuantiserEqualsDecodingRoundedLlrs)
{
    const scheme scheme{ { 07, 05 } };
    const auto plain = scheme.open(), quantised = scheme.open();
    const llrs received = transmit(scheme.encode(random_frame(2000)), 1.0F);
    llrs seven_levels, signs;
    for (const float llr : received) {
        seven_levels.push_back(std::clamp(std::round(2 * llr), -3.0F, 3.0F));
        signs.push_back(llr > 0 ? 1 : -1);
    }
    sbstack_conv_set_quantiser(quantised.get(), 3, 1.5, nullptr);
    EXPECT_EQ(viterbi(quantised, received, 2000), viterbi(plain, seven_levels, 2000));
    EXPECT_NE(viterbi(quantised, received, 2000), viterbi(plain, received, 2000));
    sbstack_conv_set_quantiser(quantised.get(), 1, 1, nullptr);
    EXPECT_EQ(viterbi(quantised, received, 2000), viterbi(plain, signs, 2000));
}

TEST(ConvSettings, RefusalsNameTheCause)
{
    sbstack_error error{};
    const auto refuses = [&](sbstack_status status, const char* words) {
        EXPECT_EQ(status, SBSTACK_INVALID);
        EXPECT_PRED_FORMAT2(testing::IsSubstring, words, error.message);
    };
    const auto create = [&](const ints& polys) {
        sbstack_conv* code = nullptr;
        return sbstack_conv_create(&code, polys.data(), polys.size(), &error);
    };
    refuses(create({ 07 }), "2 to 4");
    refuses(create({ 07, 05, 07, 05, 07 }), "2 to 4");
    refuses(create({ 03, 01 }), "3 to 9");
    refuses(create({ 01167, 01545 }), "3 to 9");
    refuses(create({ 07, -05 }), "-5");

    const auto code = scheme{ wifi }.open();
    const auto puncture = [&](const ints& pattern) {
        return sbstack_conv_set_puncture(code.get(), pattern.data(), pattern.size(), &error);
    };
    refuses(puncture({ 1, 2 }), "0 or 1");
    refuses(puncture({ 0, 1, 0 }), "at least one");
    refuses(puncture(ints(257, 1)), "256");
    refuses(sbstack_conv_set_quantiser(code.get(), 17, 0, &error), "llr_bits");
    refuses(sbstack_conv_set_quantiser(code.get(), 3, NAN, &error), "llr_range");
    refuses(sbstack_conv_viterbi(code.get(), nullptr, 0, nullptr, &error), "frame_bits");
    refuses(sbstack_conv_bcjr(code.get(), nullptr, SIZE_MAX, nullptr, nullptr, &error), "4194304");
}

TEST(Conv, ACancelledFrameIsZerosAndTheNextIsDecoded)
{
    for (const scheme& s : { scheme{ wifi }, scheme{ { 07, 05 } } }) { // 16-bit costs, and floats
        const bits sent(40000, 1), coded = s.encode(sent);
        llrs received(coded.size());
        std::transform(coded.begin(), coded.end(), received.begin(),
                       [](int bit) { return 2 * bit - 1; });
        const auto code = s.open();
        int polls = 0;
        sbstack_conv_set_cancel(
            code.get(), [](void* count) { return ++*static_cast<int*>(count) == 1; }, &polls);
        bits decoded(sent.size(), 7);
        const auto decode = [&] {
            return sbstack_conv_viterbi(code.get(), received.data(), sent.size(), decoded.data(),
                                        nullptr);
        };
        EXPECT_EQ(decode(), SBSTACK_CANCELLED);
        EXPECT_TRUE(decoded == bits(sent.size(), 0));
        EXPECT_EQ(decode(), SBSTACK_OK);
        EXPECT_TRUE(decoded == sent);
    }
}

} // namespace
