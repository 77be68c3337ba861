/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "common/buffer_sizes.h"
#include "common/end_of_input.h"
#include "common/framing.h"
#include "common/in_step.h"
#include "common/limited_log.h"
#include "common/ports.h"

#include <gnuradio/sbstack/training_inserter.h>

#include <deque>

namespace gr::sbstack {
namespace {

constexpr size_t max_held_samples = 1 << 22; // of each transmitter

/*! A tagged frame is held until it is whole, so that the length it announces is true even if its
 * own tag was not. Fixed frames, and those too long to hold, pass through as they come. */
class training_inserter_impl final : public training_inserter
{
public:
    training_inserter_impl(const frame_format& format, const training_inserter_options& options)
        : block("training_inserter", complex_ports(format.n_tx(), format.data_vlen()),
                complex_ports(format.n_tx(), format.vlen())),
          d_format(format), d_tagged(format.data_items() == 0), d_width(format.data_vlen()),
          d_frame_key(pmt::intern(options.frame_key)),
          d_length_key(pmt::intern(options.length_key)), d_log(d_logger), d_samples(format.n_tx())
    {
        set_tag_propagation_policy(TPP_DONT);
    }

    bool check_topology(int, int) override { return d_buffers.request(); }

    //! A restart or an unlock empties the buffers, and so ends the frame.
    bool start() override
    {
        end_frame();
        return d_buffers.started();
    }

    void forecast(int, gr_vector_int& required) override
    {
        const bool has_work = can_send() || (is_held() && input_has_ended(*this));
        std::fill(required.begin(), required.end(), has_work ? 0 : 1);
    }

    int general_work(int room, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        size_t produced = send(outputs, 0, room);
        const size_t n_in =
            std::min<size_t>(*std::min_element(available.begin(), available.end()),
                             d_tagged && produced == 0 ? SIZE_MAX : room - produced);
        if (n_in == 0 && is_held() && input_has_ended(*this)) {
            cut_short("the end of the input");
            return produce_in_step(*this, int(send(outputs, produced, room)));
        }

        const auto& tags = d_input_tags.collect(*this, d_format.n_tx(), n_in);
        cursor at{ 0, n_in, tags.begin(), tags.end() };
        while (at.item < at.end && produced < size_t(room)) {
            if (d_frame.data_items > 0 || open_frame(at))
                receive(inputs, at);
            produced = send(outputs, produced, room);
        }
        consume_each(int(at.item));
        return produce_in_step(*this, int(produced));
    }

private:
    //! What is left of the input in one call to general_work().
    struct cursor {
        size_t item, end;
        tag_iterator tag, last_tag;
    };

    bool is_held() const { return d_frame.data_items > 0 && !d_frame.released; }

    bool can_send() const
    {
        return d_frame.released && (d_frame.sent < d_frame.received || !has_data());
    }

    bool has_data() const { return sbstack_frame_has_data(d_format.core(), d_frame.position); }

    bool starts_frame(const tag_t& tag) const
    {
        return d_tagged ? tag.key == d_length_key
                        : starts_whole_steps(tag, d_length_key, d_frame.data_items);
    }

    //! Starts a frame at the cursor, or skips an item.
    bool open_frame(cursor& at)
    {
        d_frame.data_items = d_format.data_items();
        if (!d_tagged)
            return true;
        const auto next = tags_after(at.tag, at.last_tag, at.item);
        if (const tag_t* length = find_tag(at.tag, next, d_length_key))
            d_frame.data_items =
                count_in(length->value, 1, frame_format::max_data_items).value_or(0);
        if (d_frame.data_items > 0)
            return true;
        d_log.warn("a frame must start with a {} tag from 1 to {}, or the format must fix "
                   "data_items. Dropping items until such a tag.",
                   pmt::symbol_to_string(d_length_key), frame_format::max_data_items);
        at.tag = next;
        at.item++;
        return false;
    }

    //! Takes items of the open frame, up to the start of the next one.
    void receive(const gr_vector_const_void_star& inputs, cursor& at)
    {
        const size_t wanted = std::min(at.end, at.item + d_frame.data_items - d_frame.received);
        const auto place = [&](const input_tag& input) {
            return d_frame.received + input.item - at.item;
        };
        const auto next = std::find_if(at.tag, at.last_tag, [&](const input_tag& input) {
            return input.item >= wanted || (starts_frame(input.tag) && place(input) > 0);
        });
        const size_t end = next == at.last_tag ? wanted : std::min(wanted, next->item);
        for (; at.tag != at.last_tag && at.tag->item < end; ++at.tag)
            if (at.tag->tag.key != d_length_key && at.tag->tag.key != d_frame_key)
                d_tags.push_back({ place(*at.tag), at.tag->port, at.tag->copy, at.tag->tag });

        if (d_frame.sent == d_frame.received)
            d_frame.first_held = d_frame.sent;
        for (size_t tx = 0; tx < d_samples.size(); tx++) {
            const auto* in = static_cast<const gr_complex*>(inputs[tx]);
            d_samples[tx].resize((d_frame.received - d_frame.first_held) * d_width);
            d_samples[tx].insert(d_samples[tx].end(), in + at.item * d_width, in + end * d_width);
        }
        d_frame.received += end - std::exchange(at.item, end);
        d_frame.released = !d_tagged || d_frame.received == d_frame.data_items ||
                           d_frame.received * d_width >= max_held_samples;
        if (end < wanted)
            cut_short("the next length tag");
    }

    //! A tagged frame takes the length that it has, and a fixed one is filled.
    void cut_short(const char* cause)
    {
        d_log.warn("a frame of {} items ends after {}, at {}. {}.", d_frame.data_items,
                   d_frame.received, cause, d_tagged ? "Sending those" : "Filling it with zeros");
        d_frame.received = d_frame.data_items = d_tagged ? d_frame.received : d_frame.data_items;
        d_frame.released = true;
    }

    //! Writes from output item `item` on, and returns the item at which it stopped.
    size_t send(gr_vector_void_star& outputs, size_t item, size_t room)
    {
        while (d_frame.released) {
            if (d_frame.sent == d_frame.data_items)
                end_frame();
            if (item == room || !can_send())
                break;
            write_tags(nitems_written(0) + item);
            for (int tx = 0; tx < d_format.n_tx(); tx++)
                sbstack_frame_fill(d_format.core(), d_frame.position, tx, next_data(tx),
                                   static_cast<gr_complex*>(outputs[tx]) + item * d_format.vlen());
            d_frame.sent += has_data();
            d_frame.position++;
            item++;
        }
        return item;
    }

    const gr_complex* next_data(int tx) const
    {
        const size_t first = (d_frame.sent - d_frame.first_held) * d_width;
        return first < d_samples[tx].size() ? &d_samples[tx][first] : d_zeros.data();
    }

    //! The tags of the first data item go to the start of the training.
    void write_tags(uint64_t offset)
    {
        for (int tx = 0; d_frame.position == 0 && tx < d_format.n_tx(); tx++) {
            add_item_tag(tx, offset, d_length_key,
                         pmt::from_long(long(d_format.items(d_frame.data_items))));
            if (d_frame_key != d_length_key)
                add_item_tag(tx, offset, d_frame_key, pmt::from_long(0));
        }
        if (d_tags.empty() || (d_frame.position > 0 && !has_data()))
            return;
        for (; !d_tags.empty() && d_tags.front().item == d_frame.sent; d_tags.pop_front()) {
            d_tags.front().tag.offset = offset;
            add_item_tag(d_tags.front().port, d_tags.front().tag);
        }
    }

    void end_frame()
    {
        d_frame = {};
        d_tags.clear();
    }

    const frame_format d_format;
    const bool d_tagged;
    const size_t d_width; // samples in a data item
    const std::vector<gr_complex> d_zeros = std::vector<gr_complex>(d_width);
    const pmt::pmt_t d_frame_key, d_length_key;
    limited_log d_log;
    buffer_sizes d_buffers{ *this };
    input_tags d_input_tags;

    struct {
        size_t data_items;                 // 0 between frames
        size_t received, sent, first_held; // data items; d_samples starts at the last
        size_t position;                   // output items, with training and pilots
        bool released;                     // its length is settled, and it may leave
    } d_frame{};
    std::vector<std::vector<gr_complex>> d_samples; // by transmitter
    std::deque<input_tag> d_tags;                   // their items count the frame's data
};

} // namespace

training_inserter::sptr training_inserter::make(const frame_format& format,
                                                const training_inserter_options& options)
{
    return gnuradio::make_block_sptr<training_inserter_impl>(format, options);
}

} // namespace gr::sbstack
