// SPDX-License-Identifier: GPL-3.0-or-later
// sbstack-bench: the speed of the C core on this machine.
#include "report.h"

#include <boost/program_options.hpp>

#include <algorithm>
#include <iostream>

namespace po = boost::program_options;
using bench::scenario;
using strings = std::vector<std::string>;

namespace {

constexpr bool hard = false, soft = true;
constexpr size_t wifi_carriers = 52;

void add_each_algorithm(std::vector<scenario>& systems, const scenario& system,
                        const strings& algorithms)
{
    for (const std::string& algorithm : algorithms) {
        systems.push_back(system);
        if (algorithm != "auto")
            systems.back().options["algorithm"] = algorithm;
    }
}

// At the SNRs where a code of rate 1/2 to 3/4 works.
void add_coded_links(std::vector<scenario>& systems)
{
    const strings all{ "auto", "layered", "ep", "mmse" }, fixed_cost{ "layered", "ep", "mmse" };
    add_each_algorithm(systems, { soft, 4, 4, { "16qam" }, 11, 14, wifi_carriers }, all);
    add_each_algorithm(systems, { soft, 4, 4, { "64qam" }, 18, 14, wifi_carriers }, all);
    for (scenario large : { scenario{ soft, 8, 8, { "16qam" }, 13, 14, wifi_carriers },
                            scenario{ soft, 16, 32, { "64qam" }, 15, 14, wifi_carriers } }) {
        large.searchable = false;
        add_each_algorithm(systems, large, fixed_cost);
    }
}

std::vector<scenario> standard_systems()
{
    std::vector<scenario> systems{
        { hard, 2, 2, { "16qam" }, 22, 256 },
        { hard, 4, 4, { "16qam" }, 20, 256 },
        { hard, 4, 4, { "16qam" }, 12, 256 },
        { hard, 4, 4, { "64qam" }, 27, 256 },
        { hard, 4, 4, { "16qam" }, 20, 14, wifi_carriers },
        { hard, 4, 4, { "16qam" }, 20, 1 },
        { hard, 8, 8, { "16qam" }, 20, 64 },
        { soft, 2, 2, { "16qam" }, 16, 14, wifi_carriers },
        { soft, 2, 2, { "64qam" }, 22, 14, wifi_carriers },
        { soft, 4, 4, { "16qam" }, 16, 256 },
        { soft, 4, 4, { "64qam" }, 24, 256 },
        { soft, 4, 4, { "16qam" }, 16, 14, wifi_carriers },
        { soft, 4, 4, { "16qam" }, 16, 256, 1, {}, /*priors=*/true },
        { soft, 4, 4, { "8psk" }, 14, 256 },
        { soft, 4, 4, { "16apsk" }, 16, 256 },
        { soft, 4, 4, { "4qam", "4qam", "16qam", "64qam" }, 18, 256 },
        { soft, 4, 4, { "16qam" }, 22, 256, 1, {}, false, /*interferer_db=*/20 },
        { soft, 6, 4, { "4qam" }, 16, 256 },
        { hard, 4, 3, { "16qam" }, 26, 256 },
        { soft, 4, 4, { "16qam" }, 16, 256, 1, { { "list_size", "16" } } },
        { soft,
          4,
          4,
          { "16qam" },
          16,
          256,
          1,
          { { "list_size", "16" }, { "llr_rule", "log-map" } } },
        { soft, 4, 4, { "16qam" }, 16, 256, 1, { { "node_budget", "2x" } } },
    };
    add_coded_links(systems);
    return systems;
}

po::options_description system_flags()
{
    po::options_description flags("Your own system, in place of the standard ones", 100);
    auto add = flags.add_options();
    add("soft", "LLRs, not hard decisions");
    add("tx", po::value<int>()->default_value(4), "transmit antennas");
    add("rx", po::value<int>()->default_value(4), "receive antennas");
    add("qam", po::value<int>()->default_value(16), "the order of QAM");
    add("constellation", po::value<strings>()->multitoken(),
        "instead, such as 8psk or 16apsk; or one for each stream: 4qam 64qam");
    add("snr", po::value<double>()->default_value(20), "dB on each receive antenna");
    add("hold", po::value<unsigned>()->default_value(256), "items that share a channel");
    add("carriers", po::value<unsigned>()->default_value(1), "OFDM carriers in an item");
    add("priors", "give the detector a-priori LLRs");
    add("interferer", po::value<double>(), "add one, this many dB above the noise");
    add("algorithm", po::value<strings>()->multitoken(),
        "a row for each, such as: auto layered ep mmse");
    add("option", po::value<strings>()->multitoken()->composing(),
        "detector options as NAME=VALUE; node_budget=2x is twice the mean work");
    return flags;
}

po::options_description method_flags()
{
    po::options_description flags("Method", 100);
    auto add = flags.add_options();
    add("help,h", "show this text");
    add("list", "number the standard systems");
    add("only", po::value<std::vector<int>>()->multitoken(), "run just those with these numbers");
    add("threads", po::value<std::string>()->default_value("1"), "threads for the detector");
    add("simd", po::value<std::string>(), "generic, avx2, avx512 or neon");
    add("batch", po::value<unsigned>()->default_value(8192), "vectors in a call");
    add("seconds", po::value<double>()->default_value(0.25), "for each decoder on each system");
    add("seed", po::value<unsigned>()->default_value(1), "of the channels and the noise");
    add("no-rivals", "skip Schnorr-Euchner and IT++");
    return flags;
}

scenario own_system(const po::variables_map& given)
{
    scenario system{
        given.count("soft") > 0,         given["tx"].as<int>(),
        given["rx"].as<int>(),           { std::to_string(given["qam"].as<int>()) + "qam" },
        given["snr"].as<double>(),       given["hold"].as<unsigned>(),
        given["carriers"].as<unsigned>()
    };
    if (given.count("constellation"))
        system.constellations = given["constellation"].as<strings>();
    system.priors = given.count("priors");
    if (given.count("interferer"))
        system.interferer_db = given["interferer"].as<double>();
    for (const auto& option : given.count("option") ? given["option"].as<strings>() : strings()) {
        const size_t equals = option.find('=');
        if (equals == std::string::npos)
            throw std::runtime_error("--option takes NAME=VALUE, not '" + option + "'");
        const std::string name = option.substr(0, equals);
        if (name == "threads" || name == "simd")
            throw std::runtime_error("use --" + name + ", not --option");
        if (name == "algorithm" && given.count("algorithm"))
            throw std::runtime_error("give --algorithm or --option algorithm=NAME, not both");
        if (name == "code")
            throw std::runtime_error("the benchmark sends no space-time code");
        system.options[name] = option.substr(equals + 1);
    }
    return system;
}

std::vector<scenario> chosen_systems(const po::variables_map& given)
{
    const auto own = system_flags().options();
    if (std::any_of(own.begin(), own.end(), [&](const auto& flag) {
            return given.count(flag->long_name()) && !given[flag->long_name()].defaulted();
        })) {
        if (given.count("only"))
            throw std::runtime_error("--only picks standard systems, not a system of your own");
        if (!given.count("algorithm"))
            return { own_system(given) };
        std::vector<scenario> rows;
        add_each_algorithm(rows, own_system(given), given["algorithm"].as<strings>());
        return rows;
    }
    std::vector<scenario> all = standard_systems(), some;
    if (!given.count("only"))
        return all;
    for (const int number : given["only"].as<std::vector<int>>()) {
        if (number < 1 || number > int(all.size()))
            throw std::runtime_error("--only takes numbers from 1 to " +
                                     std::to_string(all.size()));
        some.push_back(all[number - 1]);
    }
    return some;
}

int run(int argc, char** argv)
{
    po::options_description flags("sbstack-bench measures the detector on this machine", 100);
    flags.add(method_flags()).add(system_flags());
    po::variables_map given;
    const po::positional_options_description none;
    po::store(po::command_line_parser(argc, argv).options(flags).positional(none).run(), given);
    if (given.count("help")) {
        std::cout << flags;
        return 0;
    }
    if (given.count("list")) {
        int number = 0;
        for (const scenario& system : standard_systems())
            std::cout << ++number << '\t' << system.name() << '\n';
        return 0;
    }

    bench::method how{ given["batch"].as<unsigned>(),
                       given["seconds"].as<double>(),
                       given["seed"].as<unsigned>(),
                       !given.count("no-rivals"),
                       { { "threads", given["threads"].as<std::string>() } } };
    if (!(how.seconds >= 0 && how.seconds <= 3600))
        throw std::runtime_error("--seconds must be from 0 to 3600");
    if (given.count("simd"))
        how.tuning["simd"] = given["simd"].as<std::string>();
    if (bench::report(chosen_systems(given), how))
        return 0;
    std::cerr << "sbstack-bench: exact decoders disagreed\n";
    return 1;
}

} // namespace

int main(int argc, char** argv)
{
    try {
        return run(argc, argv);
    } catch (const std::exception& error) {
        std::cerr << "sbstack-bench: " << error.what() << '\n';
        return 2;
    }
}
