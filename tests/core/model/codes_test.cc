// SPDX-License-Identifier: GPL-3.0-or-later
// The named space-time codes against their published properties, and the options' refusals.
#include "reference.h"

#include <sbstack/codes.h>

#include <gtest/gtest.h>

using namespace reference;

namespace {

struct code {
    code(const char* name, int antennas) : n(antennas)
    {
        EXPECT_EQ(sbstack_space_time_code(name, n, &shape, nullptr, nullptr, nullptr), SBSTACK_OK);
        linear.resize(shape.slots * n * shape.symbols);
        conjugate.resize(linear.size());
        sbstack_space_time_code(name, n, &shape, reinterpret_cast<double*>(linear.data()),
                                reinterpret_cast<double*>(conjugate.data()), nullptr);
    }

    // [slot][antenna]
    std::vector<complex> encode(const std::vector<complex>& x) const
    {
        std::vector<complex> word(shape.slots * n);
        for (size_t i = 0; i < linear.size(); i++) {
            const complex symbol = x[i % x.size()];
            word[i / x.size()] += linear[i] * symbol + conjugate[i] * std::conj(symbol);
        }
        return word;
    }

    double squared_determinant(const std::vector<complex>& x) const
    {
        auto a = encode(x);
        double product = 1;
        for (int k = 0; k < n && product > 0; k++) {
            for (int i = k + 1; i < n; i++)
                if (std::norm(a[i * n + k]) > std::norm(a[k * n + k]))
                    std::swap_ranges(&a[i * n], &a[i * n] + n, &a[k * n]);
            product *= std::norm(a[k * n + k]);
            for (int i = k + 1; i < n; i++)
                for (int j = n - 1; j >= k; j--)
                    a[i * n + j] -= a[k * n + j] * a[i * n + k] / a[k * n + k];
        }
        return product;
    }

    // Over differences of Gaussian integers, most of them sparse because those come closest.
    double least_squared_determinant() const
    {
        generator random(1);
        double least = INFINITY;
        for (int trial = 0; trial < 20000; trial++) {
            std::vector<complex> x(shape.symbols);
            for (int entry = 0; entry <= trial % 8; entry++) {
                const complex value = random.gaussian();
                x[size_t(random.uniform() * x.size())] = { std::round(value.real()),
                                                           std::round(value.imag()) };
            }
            if (x != std::vector<complex>(x.size()))
                least = std::min(least, squared_determinant(x));
        }
        return least;
    }

    int n;
    sbstack_code_shape shape{};
    std::vector<complex> linear, conjugate;
};

const std::pair<const char*, int> full_rate_codes[] = {
    { "golden", 2 }, { "tast", 2 }, { "tast", 3 }, { "tast", 4 }, { "perfect", 4 },
};

// 4-QAM codewords through Rayleigh channels. Returns the share that is decoded wrongly.
double codeword_error_rate(const char* name, int n_tx, int n_rx, double snr_db, size_t words)
{
    const code chosen(name, n_tx);
    generator random(2);
    auto p = random.make(n_tx, n_rx, { qam(4) }, snr_db, words);
    p.constellations.resize(1);
    p.received.clear();
    std::vector<uint8_t> sent;
    std::vector<complex> x(chosen.shape.symbols);
    for (size_t v = 0; v < words; v++) {
        for (auto& symbol : x) {
            const int label = int(random.uniform() * 4);
            symbol = p.constellations[0][label];
            sent.insert(sent.end(), { uint8_t(label >> 1), uint8_t(label & 1) });
        }
        const auto word = chosen.encode(x);
        for (int i = 0; i < chosen.shape.slots * n_rx; i++) {
            complex y = random.gaussian() * std::sqrt(p.noise_var);
            for (int tx = 0; tx < n_tx; tx++)
                y += complex(p.h(v, i % n_rx, tx)) * word[i / n_rx * n_tx + tx];
            p.received.emplace_back(y);
        }
    }
    const auto bits =
        detector(p, { { "code", name }, { "algorithm", "sb-stack" } }).hard(p.batch());
    size_t errors = 0;
    for (size_t at = 0; at < bits.size(); at += 2 * x.size())
        errors += !std::equal(&bits[at], &bits[at] + 2 * x.size(), &sent[at]);
    return double(errors) / words;
}

TEST(SpaceTimeCodes, FullRateCodesAreUnitaryAndLoadEveryAntennaAlike)
{
    for (const auto& [name, n] : full_rate_codes) {
        const code chosen(name, n);
        const int size = n * n;
        ASSERT_EQ(chosen.shape.symbols, size);
        for (int i = 0; i < size; i++) {
            for (int j = 0; j < size; j++) {
                complex inner = 0;
                for (int k = 0; k < size; k++)
                    inner += chosen.linear[i * size + k] * std::conj(chosen.linear[j * size + k]);
                ASSERT_NEAR(std::abs(inner - complex(i == j)), 0, 1e-13) << name << n;
            }
        }
    }
}

TEST(SpaceTimeCodes, HaveTheirPublishedLeastDeterminants)
{
    EXPECT_NEAR(code("golden", 2).least_squared_determinant(), 1.0 / 5, 1e-12);
    EXPECT_NEAR(code("perfect", 4).least_squared_determinant(), 1.0 / 1125, 1e-12);
    EXPECT_NEAR(code("alamouti", 2).least_squared_determinant(), 1, 1e-12);
    for (const int n : { 2, 3, 4 })
        EXPECT_GT(code("tast", n).least_squared_determinant(), 1e-9) << n;
}

TEST(SpaceTimeCodes, AlamoutiSendsTheSymbolsAndThenTheirConjugates)
{
    const std::vector<complex> wanted = { { 1, 2 }, { 3, 4 }, { -3, 4 }, { 1, -2 } };
    EXPECT_EQ(code("alamouti", 2).encode({ { 1, 2 }, { 3, 4 } }), wanted);
}

TEST(SpaceTimeCodes, ErrorCurvesFallFasterThanTheReceiveAntennasAloneAllow)
{
    const auto slope = [](const char* name, int n_rx, double from_db, double to_db) {
        return 10 / (to_db - from_db) *
               std::log10(codeword_error_rate(name, 2, n_rx, from_db, 20000) /
                          codeword_error_rate(name, 2, n_rx, to_db, 150000));
    };
    EXPECT_NEAR(slope("alamouti", 1, 15, 21), 2, 0.25);
    // The slope tends to 4 from below. Without a code it stays under 2.
    EXPECT_GT(slope("golden", 2, 17, 21), 2.5);
    EXPECT_GT(slope("tast", 2, 17, 21), 2.5);
}

TEST(SpaceTimeCodes, DecodeWithoutErrorAtHighSnr)
{
    for (const auto& [name, n] : full_rate_codes)
        EXPECT_EQ(codeword_error_rate(name, n, n, 35, 50), 0) << name << n;
}

std::string refusal(const options& chosen)
{
    try {
        const detector made(generator(3).make(3, 3, { qam(4) }, 10, 1), chosen);
    } catch (const std::invalid_argument& refused) {
        return refused.what();
    }
    return "accepted";
}

TEST(Options, RefusalsNameTheOptionTheValueAndTheRange)
{
    EXPECT_EQ(refusal({ { "threads", 65 } }),
              "threads is 65; it must be a whole number from 1 to 64");
    EXPECT_EQ(refusal({ { "list_size", 1 } }),
              "list_size is 1; it must be 0 or a whole number from 2 to 4096");
    EXPECT_EQ(refusal({ { "llr_clip", NAN } }),
              "llr_clip is nan; it must be a number above 0 and at most 1e+30");
    EXPECT_EQ(refusal({ { "tx_evm", "low" } }), "tx_evm is 'low'; it must be a number from 0 to 1");
    EXPECT_EQ(refusal({ { "llr_rule", 1 } }), "llr_rule is 1; it must be one of max-log, log-map");
    EXPECT_EQ(refusal({ { "code", "golden" } }), "n_tx is 3; for the code 'golden' it must be 2");
    EXPECT_EQ(refusal({ { "clip", 1 } }), "there is no option named 'clip'");
    EXPECT_EQ(refusal({ { "code", "golden" }, { "code", "none" } }), "accepted");
    const auto all_algorithms =
        refusal({ { "algorithm", "a name that is much too long to be shown in full" } });
    EXPECT_EQ(all_algorithms.substr(all_algorithms.rfind(' ')), " shifted-sphere");
}

} // namespace
