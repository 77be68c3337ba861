// SPDX-License-Identifier: GPL-3.0-or-later
#include "reference.h"

#include <gtest/gtest.h>

#include <set>

namespace {

using namespace reference;

double number(const sbstack_options* set, const char* name)
{
    double value = NAN;
    EXPECT_EQ(sbstack_options_get_number(set, name, &value, nullptr), SBSTACK_OK) << name;
    return value;
}

std::string text(const sbstack_options* set, const char* name)
{
    const char* value = "";
    EXPECT_EQ(sbstack_options_get_text(set, name, &value, nullptr), SBSTACK_OK) << name;
    return value;
}

TEST(Version, OfTheLibraryIsThatOfItsHeaders)
{
    const int number = sbstack_version_number();
    EXPECT_EQ(number, SBSTACK_VERSION_NUMBER);
    EXPECT_STREQ(sbstack_version(), SBSTACK_VERSION);
    EXPECT_EQ(sbstack_version(), std::to_string(number / 10000) + "." +
                                     std::to_string(number / 100 % 100) + "." +
                                     std::to_string(number % 100));
}

TEST(Options, EveryListedOneTakesItsDefaultAndEachOfItsChoices)
{
    const auto set = make_options({});
    std::set<std::string> names;
    for (size_t i = 0; const char* name = sbstack_option_name(i); i++) {
        SCOPED_TRACE(name);
        EXPECT_TRUE(names.insert(name).second);
        if (sbstack_option_type_of(name) != SBSTACK_OPTION_TEXT) {
            EXPECT_EQ(sbstack_options_set_number(set.get(), name, number(nullptr, name), nullptr),
                      SBSTACK_OK);
            EXPECT_EQ(sbstack_option_choice(name, 0), nullptr);
            continue;
        }
        EXPECT_EQ(text(nullptr, name), sbstack_option_choice(name, 0));
        for (size_t j = 0; const char* choice = sbstack_option_choice(name, j); j++) {
            EXPECT_EQ(sbstack_options_set_text(set.get(), name, choice, nullptr), SBSTACK_OK);
            EXPECT_EQ(text(set.get(), name), choice);
        }
    }
    for (const char* name : { "algorithm", "code", "llr_clip", "max_nodes", "threads" })
        EXPECT_EQ(names.count(name), 1) << name;
}

TEST(Options, ReadBackAsTheyWereSet)
{
    const auto set = make_options({ { "threads", 3 }, { "max_nodes", 1e12 }, { "bias", 0.25 } });
    EXPECT_EQ(number(set.get(), "threads"), 3);
    EXPECT_EQ(number(set.get(), "max_nodes"), 1e12);
    EXPECT_EQ(number(set.get(), "bias"), 0.25);
    EXPECT_EQ(number(set.get(), "llr_clip"), 8);
    EXPECT_EQ(sbstack_option_type_of("threads"), SBSTACK_OPTION_WHOLE);
    EXPECT_EQ(sbstack_option_type_of("bias"), SBSTACK_OPTION_REAL);

    const samples identity = { 1, 0, 0, 1 };
    sbstack_options_set_code(set.get(), identity.data(), nullptr, 2, 2, nullptr);
    EXPECT_EQ(text(set.get(), "code"), "matrix");
}

TEST(Options, OfAnotherTypeOrNameAreNotRead)
{
    double value;
    const char* name;
    EXPECT_EQ(sbstack_options_get_number(nullptr, "algorithm", &value, nullptr), SBSTACK_INVALID);
    EXPECT_EQ(sbstack_options_get_number(nullptr, "colour", &value, nullptr), SBSTACK_INVALID);
    EXPECT_EQ(sbstack_options_get_text(nullptr, "threads", &name, nullptr), SBSTACK_INVALID);
    EXPECT_EQ(sbstack_option_type_of("colour"), SBSTACK_OPTION_UNKNOWN);
    EXPECT_EQ(sbstack_option_choice("ordering", 99), nullptr);
}

} // namespace
