// SPDX-License-Identifier: GPL-3.0-or-later
// LDPC codes of every shape, on every instruction set. qa_ldpc.py has the standards' codes.
#include "each_set.h"

#include <sbstack/ldpc.h>

#include <algorithm>
#include <cmath>
#include <memory>
#include <numeric>
#include <random>

namespace {

using Bits = std::vector<uint8_t>;
using Llrs = std::vector<float>;
using Matrix = std::vector<std::vector<int>>; // of shifts, with -1 for zeros
using Code = std::shared_ptr<sbstack_ldpc>;

Code own(sbstack_ldpc* code) { return { code, sbstack_ldpc_destroy }; }

Code from_base(const Matrix& base, int lifting)
{
    std::vector<int> flat;
    for (const auto& row : base)
        flat.insert(flat.end(), row.begin(), row.end());
    sbstack_ldpc* code = nullptr;
    sbstack_error error{};
    sbstack_ldpc_create(&code, flat.data(), base.size(), base[0].size(), lifting, &error);
    EXPECT_STREQ(error.message, "");
    return own(code);
}

Code nr(int k, int n, sbstack_ldpc_nr_format format = {})
{
    sbstack_ldpc* code = nullptr;
    EXPECT_EQ(sbstack_ldpc_create_nr(&code, k, n, &format, nullptr), SBSTACK_OK);
    return own(code);
}

// Three blocks in each column, at random.
Matrix random_base(int rows, int columns, int lifting, std::mt19937& random)
{
    Matrix base(rows, std::vector<int>(columns, -1));
    std::vector<int> order(rows);
    std::iota(order.begin(), order.end(), 0);
    for (int column = 0; column < columns; column++) {
        std::shuffle(order.begin(), order.end(), random);
        for (int i = 0; i < 3; i++)
            base[order[i]][column] = int(random() % lifting);
    }
    return base;
}

Matrix expand(const Matrix& base, int z)
{
    Matrix matrix(base.size() * z, std::vector<int>(base[0].size() * z, -1));
    for (size_t row = 0; row < matrix.size(); row++)
        for (size_t block = 0; block < base[0].size(); block++)
            if (const int shift = base[row / z][block]; shift >= 0)
                matrix[row][block * z + (row + shift) % z] = 0;
    return matrix;
}

size_t rank(Matrix matrix)
{
    size_t found = 0;
    for (size_t column = 0; column < matrix[0].size(); column++) {
        const auto pivot = std::find_if(matrix.begin() + found, matrix.end(),
                                        [&](const auto& row) { return row[column] == 0; });
        if (pivot == matrix.end())
            continue;
        std::swap(*pivot, matrix[found]);
        for (size_t row = ++found; row < matrix.size(); row++)
            if (matrix[row][column] == 0)
                for (size_t i = column; i < matrix[0].size(); i++)
                    matrix[row][i] ^= ~matrix[found - 1][i];
    }
    return found;
}

bool satisfies(const Matrix& matrix, const Bits& word)
{
    return std::all_of(matrix.begin(), matrix.end(), [&](const auto& row) {
        int sum = 0;
        for (size_t i = 0; i < row.size(); i++)
            sum ^= row[i] == 0 && word[i];
        return sum == 0;
    });
}

struct Sent {
    Bits message, word;
};

Sent send(const Code& code, std::mt19937& random)
{
    const sbstack_ldpc_sizes sizes = sbstack_ldpc_shape(code.get());
    Sent sent{ Bits(sizes.k), Bits(sizes.n) };
    std::generate(sent.message.begin(), sent.message.end(), [&] { return random() & 1; });
    EXPECT_EQ(sbstack_ldpc_encode(code.get(), sent.message.data(), 1, sent.word.data(), nullptr),
              SBSTACK_OK);
    return sent;
}

// True LLRs of this mean size.
Llrs receive(const Bits& word, float mean, std::mt19937& random)
{
    std::normal_distribution<float> noise(0, std::sqrt(2 * mean));
    Llrs llrs;
    for (const uint8_t bit : word)
        llrs.push_back((bit ? mean : -mean) + noise(random));
    return llrs;
}

struct Decoded {
    Bits message;
    Llrs extrinsic;
    sbstack_ldpc_outcome outcome;
};

Decoded decode(const Code& code, const Llrs& llrs,
               const std::vector<std::pair<const char*, double>>& options = {})
{
    sbstack_ldpc_decoder* decoder = nullptr;
    EXPECT_EQ(sbstack_ldpc_decoder_create(&decoder, code.get(), nullptr), SBSTACK_OK);
    for (const auto& [name, value] : options)
        EXPECT_EQ(sbstack_ldpc_decoder_set(decoder, name, value, nullptr), SBSTACK_OK);
    Decoded result{ Bits(sbstack_ldpc_shape(code.get()).k), llrs, {} };
    // Another word goes first, and must leave no trace. The second is decoded in place.
    const Llrs before(llrs.rbegin(), llrs.rend());
    sbstack_ldpc_decode(decoder, before.data(), 1, nullptr, nullptr, nullptr, nullptr);
    EXPECT_EQ(sbstack_ldpc_decode(decoder, result.extrinsic.data(), 1, result.message.data(),
                                  result.extrinsic.data(), &result.outcome, nullptr),
              SBSTACK_OK);
    sbstack_ldpc_decoder_destroy(decoder);
    return result;
}

TEST(LdpcEncoder, GivesSystematicCodewordsOfAnyMatrixWhateverItsRank)
{
    std::mt19937 random(1);
    int deficient = 0;
    for (int trial = 0; trial < 60; trial++) {
        const int lifting = std::vector{ 1, 1, 2, 5, 9 }[trial % 5];
        const int rows = 3 + int(random() % (lifting == 1 ? 70 : 6));
        Matrix base = random_base(rows, rows + 3 + int(random() % rows), lifting, random);
        if (trial % 3 == 0) {
            base.push_back(base[0]);
            base.emplace_back(base[0].size(), -1);
        }
        const Matrix matrix = expand(base, lifting);
        const Code code = from_base(base, lifting);
        const sbstack_ldpc_sizes sizes = sbstack_ldpc_shape(code.get());
        ASSERT_EQ(sizes.k, sizes.n - rank(matrix)) << trial;
        deficient += sizes.k + matrix.size() > sizes.n;

        const Sent sent = send(code, random);
        EXPECT_TRUE(satisfies(matrix, sent.word)) << trial;
        std::vector<int> positions(sizes.k);
        sbstack_ldpc_message_positions(code.get(), positions.data(), nullptr);
        for (size_t i = 0; i < sizes.k; i++)
            ASSERT_EQ(sent.word[positions[i]], sent.message[i]) << trial;
    }
    EXPECT_GE(deficient, 20);
}

TEST(LdpcCode, FindsTheCirculantsOfAPlainMatrix)
{
    std::mt19937 random(2);
    Matrix matrix = expand(random_base(4, 8, 12, random), 12);
    const Code found = from_base(matrix, 1);
    EXPECT_EQ(sbstack_ldpc_shape(found.get()).lifting, 12U);
    EXPECT_TRUE(satisfies(matrix, send(found, random).word));
    matrix[17][40] = ~matrix[17][40];
    EXPECT_EQ(sbstack_ldpc_shape(from_base(matrix, 1).get()).lifting, 1U);
}

TEST(LdpcCode, RefusesNullAndLeavesNoObject)
{
    const Code code = nr(40, 100);
    sbstack_ldpc* made = code.get();
    sbstack_ldpc_decoder* decoder = nullptr;
    for (const sbstack_status status : {
             sbstack_ldpc_create(nullptr, nullptr, 1, 2, 1, nullptr),
             sbstack_ldpc_create(&made, nullptr, 1, 2, 1, nullptr),
             sbstack_ldpc_create_wifi(&made, 648, nullptr, nullptr),
             sbstack_ldpc_create_nr(nullptr, 40, 100, nullptr, nullptr),
             sbstack_ldpc_create_alist(&made, nullptr, 4, nullptr),
             sbstack_ldpc_message_positions(code.get(), nullptr, nullptr),
             sbstack_ldpc_matrix(code.get(), nullptr, nullptr, nullptr),
             sbstack_ldpc_encode(code.get(), nullptr, 1, nullptr, nullptr),
             sbstack_ldpc_decoder_create(&decoder, nullptr, nullptr),
             sbstack_ldpc_decoder_set(nullptr, "iterations", 1, nullptr),
             sbstack_ldpc_decode(nullptr, nullptr, 1, nullptr, nullptr, nullptr, nullptr),
         })
        EXPECT_EQ(status, SBSTACK_INVALID);
    EXPECT_EQ(made, nullptr);
    EXPECT_EQ(sbstack_ldpc_shape(nullptr).n, 0U);
    sbstack_ldpc_destroy(nullptr);
    sbstack_ldpc_decoder_destroy(nullptr);
}

class LdpcDecoder : public EachSet
{
protected:
    std::mt19937 random{ 3 };

    // Each way of laying out the bits: scattered, and blocks around each width of vector.
    std::vector<Code> codes()
    {
        std::vector<Code> all{ from_base(random_base(200, 400, 1, random), 1), nr(100, 250),
                               nr(60, 700, { 0, 2, 4, {} }) };
        for (const int z : { 2, 3, 7, 8, 9, 15, 16, 17, 27, 31, 32, 33, 65 })
            all.push_back(from_base(random_base(4 + 200 / z, 8 + 400 / z, z, random), z));
        return all;
    }
};

TEST_P(LdpcDecoder, CorrectsErrorsAndGivesExactlyWhatTheGenericKernelDoes)
{
    for (const Code& code : codes())
        for (const float mean : { 1.0F, 6.0F }) {
            const Sent sent = send(code, random);
            const Llrs llrs = receive(sent.word, mean, random);
            const Decoded own = decode(code, llrs, { { "iterations", 8 } });
            setenv("SBSTACK_SIMD", "generic", 1);
            const Decoded generic = decode(code, llrs, { { "iterations", 8 } });
            setenv("SBSTACK_SIMD", GetParam(), 1);

            SCOPED_TRACE(sbstack_ldpc_shape(code.get()).lifting);
            EXPECT_EQ(own.extrinsic, generic.extrinsic);
            EXPECT_EQ(own.outcome.iterations, generic.outcome.iterations);
            EXPECT_EQ(own.outcome.valid, own.message == sent.message);
            EXPECT_TRUE(own.outcome.valid || mean == 1);
        }
}

TEST_P(LdpcDecoder, TakesLlrsOfAnyScale)
{
    const Code code = nr(300, 600);
    const Sent sent = send(code, random);
    const Llrs llrs = receive(sent.word, 3.6F, random);
    const Decoded plain = decode(code, llrs);
    ASSERT_GT(plain.outcome.iterations, 2);
    for (const float scale : { 1e-41F, 1e-30F, 0.01F, 7.0F, 1e20F, 1e37F }) {
        Llrs scaled = llrs;
        for (float& llr : scaled)
            llr *= scale;
        const Decoded result = decode(code, scaled);
        EXPECT_EQ(result.message, sent.message) << scale;
        for (const float llr : result.extrinsic)
            ASSERT_TRUE(std::isfinite(llr));
        if (std::isnormal(scale)) {
            EXPECT_NEAR(result.outcome.iterations, plain.outcome.iterations, 1) << scale;
        }
    }
}

TEST_P(LdpcDecoder, TakesNanAsAnErasureAndInfinityAsSure)
{
    for (const Code& code : codes()) {
        const Sent sent = send(code, random);
        Llrs llrs;
        for (const uint8_t bit : sent.word)
            llrs.push_back(random() % 6 == 0 ? NAN : bit ? INFINITY : -INFINITY);
        const Decoded result = decode(code, llrs);
        EXPECT_EQ(result.message, sent.message);
        EXPECT_TRUE(result.outcome.valid);
        for (const float llr : result.extrinsic)
            ASSERT_TRUE(std::isfinite(llr));
    }
}

TEST_P(LdpcDecoder, KeepsTheSignsOfLlrsFarSmallerThanTheRest)
{
    const Code code = nr(300, 600);
    const Sent sent = send(code, random);
    Llrs llrs;
    for (const uint8_t bit : sent.word)
        llrs.push_back((bit ? 1.0F : -1.0F) * (llrs.size() < 150 ? 1e-9F : 1e9F));
    std::fill(llrs.begin() + 560, llrs.end(), 0);
    EXPECT_EQ(decode(code, llrs).message, sent.message);
}

TEST_P(LdpcDecoder, DoesNotCallSilenceValid)
{
    for (const Code& code : codes()) {
        const Llrs silence(sbstack_ldpc_shape(code.get()).n);
        const sbstack_ldpc_outcome outcome = decode(code, silence, { { "iterations", 2 } }).outcome;
        EXPECT_FALSE(outcome.valid);
        EXPECT_EQ(outcome.iterations, 2);
    }
}

TEST_P(LdpcDecoder, StaysOnItsCodewordWithoutEarlyStopping)
{
    const Code code = nr(400, 1200, { 1, 0, 0, {} });
    const Sent sent = send(code, random);
    const Decoded result =
        decode(code, receive(sent.word, 400, random),
               { { "iterations", 60 }, { "early_stop", 0 }, { "llr_scale", 1 } });
    EXPECT_EQ(result.message, sent.message);
    EXPECT_TRUE(result.outcome.valid);
    EXPECT_EQ(result.outcome.iterations, 60);
}

TEST_P(LdpcDecoder, GivesTheWeakestBitOfOneCheckItsExactExtrinsicLlr)
{
    const Code code = from_base({ { 0, 0, 0 } }, 1);
    for (const double a : { -9.0, -2.0, 0.5, 1.0, 4.0 })
        for (const double b : { -3.0, 0.7, 2.0, 15.0 }) {
            const double exact = -2 * std::atanh(std::tanh(a / 2) * std::tanh(b / 2));
            const Llrs llrs{ 1, float(10 * a), float(10 * b) };
            EXPECT_NEAR(decode(code, llrs, { { "llr_scale", 10 } }).extrinsic[0] / 10, exact, 0.15);
        }
}

TEST_P(LdpcDecoder, AddsTheCopiesOfARepeatedBit)
{
    const int once = 50 * 10 - 4 * 10; // graph 2 with Z = 10, less its fillers
    const Code single = nr(60, once), twice = nr(60, 2 * once);
    const Llrs llrs = receive(send(twice, random).word, 0.5F, random);
    Llrs sums(once);
    std::transform(llrs.begin(), llrs.begin() + once, llrs.begin() + once, sums.begin(),
                   std::plus<>());
    const Decoded apart = decode(twice, llrs), together = decode(single, sums);
    EXPECT_EQ(apart.message, together.message);
    for (int i = 0; i < once; i++)
        ASSERT_NEAR(apart.extrinsic[i], together.extrinsic[i] + llrs[i + once], 1e-4);
}

RUN_ON_EACH_SET(LdpcDecoder);

} // namespace
