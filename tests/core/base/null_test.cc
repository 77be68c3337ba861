// SPDX-License-Identifier: GPL-3.0-or-later
// Every function that returns a status, called with NULL for each pointer in turn.
#include "reference.h"

#include <sbstack/codes.h>
#include <sbstack/iterative.h>
#include <sbstack/lattice.h>
#include <sbstack/ldpc.h>
#include <sbstack/mapper.h>
#include <sbstack/matrix.h>
#include <sbstack/qam.h>

#include <gtest/gtest.h>

#include <tuple>

namespace {

using namespace reference;

template <size_t index = 0, typename Function, typename Arguments>
void try_each_pointer(Function function, const Arguments& good)
{
    if constexpr (index < std::tuple_size_v<Arguments>) {
        if constexpr (std::is_pointer_v<std::tuple_element_t<index, Arguments>>) {
            SCOPED_TRACE("argument " + std::to_string(index));
            Arguments bad = good;
            std::get<index>(bad) = nullptr;
            const auto call = [&](sbstack_error* error) {
                return std::apply(function, std::tuple_cat(bad, std::make_tuple(error)));
            };
            sbstack_error error{};
            EXPECT_EQ(call(nullptr), SBSTACK_INVALID);
            EXPECT_EQ(call(&error), SBSTACK_INVALID);
            EXPECT_STRNE(error.message, "");
        }
        try_each_pointer<index + 1>(function, good);
    }
}

// The arguments leave out the error, and have nullptr for each optional pointer. The last call has
// all of them, and must succeed.
template <typename Function, typename... Arguments>
void check(const char* name, Function function, Arguments... good)
{
    SCOPED_TRACE(name);
    try_each_pointer(function, std::make_tuple(good...));
    ASSERT_EQ(function(good..., nullptr), SBSTACK_OK);
}

#define REFUSES_NULL(function, ...) check(#function, function, __VA_ARGS__)

TEST(Null, IsRefusedByOptionsAndConstellations)
{
    const auto set = make_options({});
    const samples identity = { 1, 0, 0, 1 };
    double number;
    const char* text;
    REFUSES_NULL(sbstack_options_set_number, set.get(), "threads", 2);
    REFUSES_NULL(sbstack_options_set_text, set.get(), "ordering", "natural");
    REFUSES_NULL(sbstack_options_set_code, set.get(), identity.data(), nullptr, 2, 2);
    REFUSES_NULL(sbstack_options_share_threads, set.get());
    REFUSES_NULL(sbstack_options_get_number, nullptr, "threads", &number);
    REFUSES_NULL(sbstack_options_get_text, nullptr, "ordering", &text);

    samples points(4);
    sbstack_code_shape shape;
    REFUSES_NULL(sbstack_qam, 4, points.data());
    REFUSES_NULL(sbstack_space_time_code, "golden", 2, &shape, nullptr, nullptr);

    const sbstack_constellation qam = { points.data(), 4 }, empty = { nullptr, 4 };
    sbstack_mapper* mapper = nullptr;
    EXPECT_EQ(sbstack_mapper_create(&mapper, 2, &empty, 1, nullptr, nullptr), SBSTACK_INVALID);
    REFUSES_NULL(sbstack_mapper_create, &mapper, 2, &qam, 1, nullptr);
    sbstack_mapper_destroy(mapper);

    EXPECT_TRUE(std::isnan(sbstack_condition_db(nullptr, 2, 2)));
    EXPECT_FALSE(sbstack_is_covariance(nullptr, 2));
}

TEST(Null, IsRefusedByDetectorsAndDecoders)
{
    const problem p = generator(1).make(2, 2, { qam(4) }, 10, 8);
    const sbstack_constellation points = { p.constellations[0].data(), 4 };
    const sbstack_batch batch = p.batch();
    std::vector<uint8_t> bits(64);
    std::vector<uint16_t> labels(16);
    std::vector<int8_t> bytes(32);
    std::vector<float> llrs(32), costs(16);
    samples symbols(16);

    sbstack_detector* d = nullptr;
    REFUSES_NULL(sbstack_detector_create, &d, 2, 2, &points, 1, nullptr);
    REFUSES_NULL(sbstack_detect_bits, d, &batch, bits.data());
    REFUSES_NULL(sbstack_detect_labels, d, &batch, labels.data());
    REFUSES_NULL(sbstack_detect_symbols, d, &batch, symbols.data());
    REFUSES_NULL(sbstack_detect_llrs, d, &batch, llrs.data());
    REFUSES_NULL(sbstack_detect_llrs_int8, d, &batch, bytes.data());
    REFUSES_NULL(sbstack_detect_candidates, d, &batch, 2, bits.data(), costs.data());

    const int polys[] = { 7, 5 }, pattern[] = { 1, 1, 1, 0 };
    const sbstack_coded_frame frame = { 10, nullptr, 0, {} };
    sbstack_conv* code = nullptr;
    REFUSES_NULL(sbstack_conv_create, &code, polys, 2);
    REFUSES_NULL(sbstack_conv_set_puncture, code, pattern, 4);
    REFUSES_NULL(sbstack_conv_set_inverted, code, pattern, 2);
    REFUSES_NULL(sbstack_conv_set_mode, code, SBSTACK_CONV_TERMINATED);
    sbstack_conv_stream* stream = nullptr;
    REFUSES_NULL(sbstack_conv_stream_create, &stream, code, 0);
    sbstack_conv_stream_destroy(stream);
    REFUSES_NULL(sbstack_conv_set_quantiser, code, 4, 0);
    REFUSES_NULL(sbstack_conv_viterbi, code, llrs.data(), 10, bits.data());
    REFUSES_NULL(sbstack_conv_bcjr, code, llrs.data(), 10, nullptr, nullptr);
    REFUSES_NULL(sbstack_coded_frame_check, &frame, code, 32);
    REFUSES_NULL(sbstack_iterate, d, code, &batch, &frame, 2, bits.data());

    for (const auto field : { &sbstack_batch::samples, &sbstack_batch::channels }) {
        sbstack_batch lacking = batch;
        lacking.*field = nullptr;
        EXPECT_EQ(sbstack_detect_bits(d, &lacking, bits.data(), nullptr), SBSTACK_INVALID);
        EXPECT_EQ(sbstack_iterate(d, code, &lacking, &frame, 1, bits.data(), nullptr),
                  SBSTACK_INVALID);
    }
    sbstack_conv_destroy(code);
    sbstack_detector_destroy(d);
}

TEST(Null, IsRefusedByLdpcCodes)
{
    const int base[] = { 0, 0, 0, -1, 1, 0, -1, 0 };
    const std::string alist = "3 2\n2 2\n1 2 1\n2 2\n1 0\n1 2\n2 0\n1 2\n2 3\n";
    sbstack_ldpc* code = nullptr;
    REFUSES_NULL(sbstack_ldpc_create, &code, base, 2, 4, 3);
    sbstack_ldpc_destroy(code);
    REFUSES_NULL(sbstack_ldpc_create_alist, &code, alist.data(), alist.size());
    sbstack_ldpc_destroy(code);
    REFUSES_NULL(sbstack_ldpc_create_nr, &code, 100, 200, nullptr);
    sbstack_ldpc_destroy(code);
    REFUSES_NULL(sbstack_ldpc_create_wifi, &code, 648, "1/2");

    std::vector<uint8_t> bits(324), coded(648);
    std::vector<int> positions(324);
    const std::vector<float> llrs(648, -1);
    sbstack_ldpc_decoder* decoder = nullptr;
    REFUSES_NULL(sbstack_ldpc_message_positions, code, positions.data());
    REFUSES_NULL(sbstack_ldpc_encode, code, bits.data(), 1, coded.data());
    REFUSES_NULL(sbstack_ldpc_decoder_create, &decoder, code);
    REFUSES_NULL(sbstack_ldpc_decoder_set, decoder, "iterations", 5);
    REFUSES_NULL(sbstack_ldpc_decode, decoder, llrs.data(), 1, nullptr, nullptr, nullptr);
    sbstack_ldpc_decoder_destroy(decoder);
    sbstack_ldpc_destroy(code);
}

TEST(Null, IsRefusedByLattices)
{
    const double basis[] = { 2, 1, 0, 3 }, target[] = { 3.3, -7.1 };
    const sbstack_lattice_visitor go_on = [](void*, size_t, const int64_t*, double) {
        return true;
    };
    sbstack_lattice_query query{};
    query.targets = target;
    query.count = 1;
    int64_t coordinates[2];

    sbstack_lattice* lattice = nullptr;
    REFUSES_NULL(sbstack_lattice_create, &lattice, basis, 2, 2, nullptr);
    REFUSES_NULL(sbstack_lattice_nearest, lattice, &query, 1, coordinates, nullptr);
    REFUSES_NULL(sbstack_lattice_visit, lattice, &query, 9, go_on);
    query.targets = nullptr;
    EXPECT_EQ(sbstack_lattice_visit(lattice, &query, 9, go_on, nullptr), SBSTACK_INVALID);
    sbstack_lattice_destroy(lattice);
}

} // namespace
