// SPDX-License-Identifier: GPL-3.0-or-later
// A fixture for the parts that take their instruction set from the environment.
#ifndef SBSTACK_TESTS_EACH_SET_H
#define SBSTACK_TESTS_EACH_SET_H

#include <sbstack/fec.h>
#include <sbstack/options.h>

#include <gtest/gtest.h>

#include <cstdlib>
#include <string>
#include <vector>

// The choices of the option simd after "auto", whether this processor has them or not.
inline std::vector<const char*> named_instruction_sets()
{
    std::vector<const char*> names;
    while (const char* name = sbstack_option_choice("simd", names.size() + 1))
        names.push_back(name);
    return names;
}

class EachSet : public testing::TestWithParam<const char*>
{
protected:
    void SetUp() override
    {
        const char* outer = getenv("SBSTACK_SIMD");
        d_outer = outer ? outer : "";
        setenv("SBSTACK_SIMD", GetParam(), 1);
        const int polys[] = { 7, 5 };
        sbstack_conv* code = nullptr;
        if (sbstack_conv_create(&code, polys, 2, nullptr) != SBSTACK_OK)
            GTEST_SKIP() << "this processor lacks " << GetParam();
        sbstack_conv_destroy(code);
    }
    void TearDown() override { setenv("SBSTACK_SIMD", d_outer.c_str(), 1); }

private:
    std::string d_outer;
};

#define RUN_ON_EACH_SET(suite)                                                                     \
    INSTANTIATE_TEST_SUITE_P(, suite, testing::ValuesIn(named_instruction_sets()),                 \
                             [](const auto& info) { return info.param; })

#endif
