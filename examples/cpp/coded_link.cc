// SPDX-License-Identifier: GPL-3.0-or-later
// A coded 2x2 link over Rayleigh fading, as a C++ flowgraph. It prints the bit errors.
#include <gnuradio/blocks/vector_sink.h>
#include <gnuradio/blocks/vector_source.h>
#include <gnuradio/sbstack/channel_model.h>
#include <gnuradio/sbstack/conv_encoder.h>
#include <gnuradio/sbstack/mapper.h>
#include <gnuradio/sbstack/soft_detector.h>
#include <gnuradio/sbstack/viterbi_decoder.h>
#include <gnuradio/top_block.h>

#include <iostream>
#include <random>

int main()
{
    using namespace gr::sbstack;
    constexpr int antennas = 2, frame_bits = 200, frames = 100;
    constexpr double snr_db = 20;
    const std::vector<int> polys = { 0133, 0171 };
    const constellation_list constellation = { qam(4) };

    std::mt19937 random(1);
    std::vector<uint8_t> sent(frames * frame_bits);
    for (uint8_t& bit : sent)
        bit = random() % 2;

    soft_detector_options options;
    options.llr_clip = 12;

    const auto source = gr::blocks::vector_source_b::make(sent);
    const auto encoder = conv_encoder::make(polys, frame_bits);
    const auto transmitter = mapper::make(antennas, constellation);
    const auto channel = channel_model::make(antennas, antennas, snr_db);
    const auto detector = soft_detector::make(antennas, antennas, constellation, options);
    const auto decoder = viterbi_decoder::make(polys, frame_bits);
    const auto sink = gr::blocks::vector_sink_b::make();

    const auto graph = gr::make_top_block("coded link");
    graph->connect(source, 0, encoder, 0);
    graph->connect(encoder, 0, transmitter, 0);
    for (int antenna = 0; antenna < antennas; antenna++) {
        graph->connect(transmitter, antenna, channel, antenna);
        graph->connect(channel, antenna, detector, antenna);
    }
    graph->connect(detector, 0, decoder, 0);
    graph->connect(decoder, 0, sink, 0);
    graph->run();

    const std::vector<uint8_t> received = sink->data();
    size_t errors = 0;
    for (size_t i = 0; i < received.size(); i++)
        errors += received[i] != sent[i];
    std::cout << errors << " errors in " << received.size() << " bits\n";
}
