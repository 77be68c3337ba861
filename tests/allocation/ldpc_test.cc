// SPDX-License-Identifier: GPL-3.0-or-later
#include "heap.h"

#include <gtest/gtest.h>
#include <sbstack/ldpc.h>

#include <vector>

namespace {

#define CALL(function, ...) call([&](sbstack_error* error) { return function(__VA_ARGS__, error); })

TEST(OutOfMemory, LdpcCodesOfEveryKind)
{
    const std::string alist = "4 2  2 3  1 2 2 1  3 3  1  1 2  1 2  2  1 2 3  2 3 4";
    for (int kind = 0; kind < 3; kind++)
        expect_to_survive_every_failure([&](const attempt& call) {
            sbstack_ldpc* code;
            if (kind == 0)
                CALL(sbstack_ldpc_create_wifi, &code, 648, "5/6");
            else if (kind == 1)
                CALL(sbstack_ldpc_create_nr, &code, 40, 100, nullptr);
            else
                CALL(sbstack_ldpc_create_alist, &code, alist.data(), alist.size());
            sbstack_ldpc_decoder* decoder;
            CALL(sbstack_ldpc_decoder_create, &decoder, code);

            const sbstack_ldpc_sizes sizes = sbstack_ldpc_shape(code);
            std::vector<uint8_t> bits(sizes.k, 1), coded(sizes.n);
            CALL(sbstack_ldpc_encode, code, bits.data(), 1, coded.data());
            const std::vector<float> llrs(coded.begin(), coded.end());
            CALL(sbstack_ldpc_decode, decoder, llrs.data(), 1, bits.data(), nullptr, nullptr);
            sbstack_ldpc_decoder_destroy(decoder);
            sbstack_ldpc_destroy(code);
            return std::string(coded.begin(), coded.end()) + std::string(bits.begin(), bits.end());
        });
}

} // namespace
