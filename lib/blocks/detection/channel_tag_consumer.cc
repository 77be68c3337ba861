/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "common/buffer_sizes.h"
#include "common/checks.h"
#include "common/stop_request.h"
#include "detection/channel_reader.h"

#include <gnuradio/io_signature.h>
#include <gnuradio/sbstack/channel_tag_consumer.h>
#include <sbstack/matrix.h>

namespace gr::sbstack {
namespace {

class channel_tag_consumer_impl : public channel_tag_consumer
{
public:
    channel_tag_consumer_impl(int n_tx, int n_rx, const channel_options& options)
        : sync_block("channel_tag_consumer", io_signature::make(0, 0, 0),
                     io_signature::make(1, SBSTACK_MAX_ANTENNAS + 2, 1)),
          d_n_tx(n_tx), d_n_rx(n_rx), d_vlen(options.vlen),
          d_reader(
              std::make_shared<link_format>(link_format{ n_tx, {}, {} }), n_rx, options, "", "",
              [n_tx](const pmt::pmt_t& value) {
                  return std::make_shared<link_format>(
                      parse_format(value, { n_tx, {}, {} }, false));
              },
              d_logger),
          d_condition(d_vlen)
    {
        const int sample_size = options.vlen * int(sizeof(gr_complex));
        std::vector<int> sizes(n_rx, sample_size);
        sizes.push_back(sample_size * n_rx * n_tx);
        sizes.push_back(options.vlen * int(sizeof(float)));
        set_input_signature(io_signature::make(n_rx, n_rx, sample_size));
        set_output_signature(io_signature::makev(n_rx + 1, n_rx + 2, sizes));
        set_tag_propagation_policy(TPP_DONT);

        message_port_register_in(pmt::mp("csi"));
        set_msg_handler(pmt::mp("csi"),
                        [this](const pmt::pmt_t& csi) { d_reader.read_message(csi); });
    }

    int n_tx() const override { return d_n_tx; }
    int n_rx() const override { return d_n_rx; }
    void set_channel(const std::vector<gr_complex>& h) override { d_reader.set_channel(h); }
    counters stats() const override { return { { "rejected_tags", d_reader.rejected_tags() } }; }

    bool check_topology(int, int) override { return d_buffers.request(); }

    bool start() override
    {
        d_reader.restart();
        return d_buffers.started();
    }

    int work(int items, gr_vector_const_void_star& in, gr_vector_void_star& out) override
    {
        for (int rx = 0; rx < d_n_rx; rx++)
            std::copy_n(static_cast<const gr_complex*>(in[rx]), items * d_vlen,
                        static_cast<gr_complex*>(out[rx]));

        const auto& tags = d_tags.collect(*this, d_n_rx, items);
        for (const channel_run& run : d_reader.runs(tags, items)) {
            write_matrices(run, static_cast<gr_complex*>(out[d_n_rx]));
            if (out.size() == size_t(d_n_rx) + 2)
                write_condition(run, static_cast<float*>(out.back()));
        }
        if (stop_requested())
            return 0;
        d_reader.advance(items);

        for (const input_tag& input : tags)
            if (!d_reader.consumes(input.tag))
                add_item_tag(input.port, moved_tag(input.tag, input.item,
                                                   nitems_written(input.port), { 1, 1 }, nullptr));
        return items;
    }

private:
    const gr_complex* matrix(const channel_state& state, size_t carrier) const
    {
        return state.matrices.values +
               carrier % state.matrices.carriers * d_n_rx * state.format->n_tx;
    }

    // The columns of streams that a format leaves out are zeros.
    void write_matrices(const channel_run& run, gr_complex* out) const
    {
        const size_t size = d_vlen * d_n_rx * d_n_tx, columns = run.state.format->n_tx;
        gr_complex* const first = out + run.first * size;
        std::fill_n(first, size, 0);
        for (size_t carrier = 0; run.state.known() && carrier < d_vlen; carrier++)
            for (int rx = 0; rx < d_n_rx; rx++)
                std::copy_n(matrix(run.state, carrier) + rx * columns, columns,
                            first + (carrier * d_n_rx + rx) * d_n_tx);
        for (size_t item = run.first + 1; item < run.end; item++)
            std::copy_n(first, size, out + item * size);
    }

    void write_condition(const channel_run& run, float* out)
    {
        const channel_state& state = run.state;
        if (!state.known()) {
            std::fill(out + run.first * d_vlen, out + run.end * d_vlen, 0);
            return;
        }
        if (d_condition_of != state.matrices.owner) {
            d_condition_of = nullptr;
            for (size_t carrier = 0; carrier < state.matrices.carriers; carrier++) {
                if (stop_requested())
                    return;
                d_condition[carrier] =
                    sbstack_condition_db(matrix(state, carrier), d_n_rx, state.format->n_tx);
            }
            if (state.matrices.carriers == 1)
                std::fill(d_condition.begin() + 1, d_condition.end(), d_condition[0]);
            d_condition_of = state.matrices.owner;
        }
        for (size_t item = run.first; item < run.end; item++)
            std::copy(d_condition.begin(), d_condition.end(), out + item * d_vlen);
    }

    const int d_n_tx, d_n_rx;
    const size_t d_vlen;
    channel_reader d_reader;
    buffer_sizes d_buffers{ *this };
    input_tags d_tags;
    std::vector<float> d_condition; // dB, by carrier
    pmt::pmt_t d_condition_of;
};

} // namespace

channel_tag_consumer::sptr channel_tag_consumer::make(int n_tx, int n_rx,
                                                      const channel_tag_consumer_options& options)
{
    return gnuradio::make_block_sptr<channel_tag_consumer_impl>(n_tx, n_rx, options);
}

} // namespace gr::sbstack
