/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "common/limited_log.h"
#include "common/ports.h"
#include "common/tags.h"

#include <gnuradio/sbstack/training_inserter.h>

namespace gr::sbstack {
namespace {

class inserter final : public training_inserter
{
public:
    inserter(const frame_format& format, const training_inserter_options& options)
        : block("training_inserter", complex_ports(format.n_tx(), format.data_vlen()),
                complex_ports(format.n_tx(), format.vlen())),
          d_format(format), d_frame_key(pmt::intern(options.frame_key)),
          d_length_key(pmt::intern(options.length_key)), d_log(d_logger)
    {
        set_tag_propagation_policy(TPP_DONT);
    }

    //! A restart or an unlock empties the buffers, and so ends the frame.
    bool start() override
    {
        d_position = d_length;
        return true;
    }

    void forecast(int, gr_vector_int& required) override
    {
        const bool known = d_position < d_length && !has_data();
        std::fill(required.begin(), required.end(), known ? 0 : 1);
    }

    int general_work(int room, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        const size_t n_in = std::min(*std::min_element(available.begin(), available.end()), room);
        const auto& tags = d_tags.collect(*this, d_format.n_tx(), n_in);
        auto tag = tags.begin();
        size_t consumed = 0;
        int produced = 0;
        while (produced < room && (consumed < n_in || (d_position < d_length && !has_data()))) {
            const auto next =
                std::find_if(tag, tags.end(), [&](auto& t) { return t.item > consumed; });
            if (d_position == d_length && !start_frame(tag, next, produced)) {
                tag = next;
                consumed++;
                continue;
            }
            for (int tx = 0; tx < d_format.n_tx(); tx++)
                sbstack_frame_fill(
                    d_format.core(), d_position, tx,
                    static_cast<const gr_complex*>(inputs[tx]) + consumed * d_format.data_vlen(),
                    static_cast<gr_complex*>(outputs[tx]) + produced * d_format.vlen());
            if (has_data()) {
                if (d_position != size_t(d_format.training_items()))
                    forward(tag, next, produced);
                tag = next;
                consumed++;
            }
            d_position++;
            produced++;
        }
        consume_each(consumed);
        return produced;
    }

private:
    using tag_iterator = std::vector<input_tag>::const_iterator;

    bool has_data() const { return sbstack_frame_has_data(d_format.core(), d_position); }

    //! The tags of the first data item go to the start of the training.
    bool start_frame(tag_iterator first, tag_iterator last, int item)
    {
        std::optional<size_t> data_items = d_format.data_items();
        if (!d_format.data_items()) {
            const auto length =
                std::find_if(first, last, [&](auto& t) { return t.tag.key == d_length_key; });
            data_items = length == last
                             ? std::nullopt
                             : count_in(length->tag.value, 1, frame_format::max_data_items);
        }
        if (!data_items) {
            d_log.warn("a frame must start with a {} tag from 1 to {}, or the format must fix "
                       "data_items. Dropping items until such a tag.",
                       pmt::symbol_to_string(d_length_key), frame_format::max_data_items);
            return false;
        }
        d_position = 0;
        d_length = d_format.items(*data_items);
        for (int tx = 0; tx < d_format.n_tx(); tx++) {
            add_item_tag(tx, nitems_written(tx) + item, d_length_key, pmt::from_long(d_length));
            if (d_frame_key != d_length_key)
                add_item_tag(tx, nitems_written(tx) + item, d_frame_key, pmt::from_long(0));
        }
        forward(first, last, item);
        return true;
    }

    void forward(tag_iterator first, tag_iterator last, int item)
    {
        for (; first != last; ++first)
            if (const tag_t& tag = first->tag; tag.key != d_length_key && tag.key != d_frame_key)
                add_item_tag(first->port, nitems_written(first->port) + item, tag.key, tag.value,
                             tag.srcid);
    }

    const frame_format d_format;
    const pmt::pmt_t d_frame_key, d_length_key;
    limited_log d_log;
    input_tags d_tags;
    size_t d_position = 0, d_length = 0; // in the frame; equal between frames
};

} // namespace

training_inserter::sptr training_inserter::make(const frame_format& format,
                                                const training_inserter_options& options)
{
    return gnuradio::make_block_sptr<inserter>(format, options);
}

} // namespace gr::sbstack
