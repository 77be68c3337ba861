/* SPDX-License-Identifier: GPL-3.0-or-later */
/* How the detectors run. detector_setup.cc builds them. */
#include "detection/detector_impl.h"

#include "common/stop_request.h"

#include <gnuradio/buffer.h>

namespace gr::sbstack {

bool detector_impl::start()
{
    // After stop() or lock(), GNU Radio empties every buffer. Begin again with a whole step.
    d_spill.clear();
    d_gathered_priors.clear();
    d_reader.restart();
    wait_for_room(step_outputs(*d_format));
    d_stats.begin_interval();
    return d_buffers.started();
}

// Has the scheduler call work() only when a step fits, if the buffer is large enough for that.
void detector_impl::wait_for_room(size_t width)
{
    d_last_step_outputs = width;
    set_min_noutput_items(int(std::min<size_t>(width, detail()->output(0)->bufsize() / 2)));
}

void detector_impl::forecast(int, gr_vector_int& required)
{
    const bool draining = !d_spill.empty();
    std::fill(required.begin(), required.end(), draining ? 0 : int(d_slots));
    if (d_prior)
        required.back() = !draining;
}

int detector_impl::general_work(int noutput_items, gr_vector_int& available,
                                gr_vector_const_void_star& in, gr_vector_void_star& out)
{
    char* const output = static_cast<char*>(out[0]);
    const size_t room = noutput_items;
    if (!d_spill.empty())
        return int(d_spill.drain(output, room));

    d_options.adopt();
    d_pacer.begin();
    const size_t items = *std::min_element(available.begin(), available.begin() + d_tagged_ports);
    size_t steps =
        std::min({ items / d_slots, d_pacer.max_steps(), 1 + room / d_last_step_outputs });
    const auto& tags = d_tags.collect(*this, d_tagged_ports, steps * d_slots);
    if (const size_t aligned = items_in_step(tags, steps * d_slots); aligned < steps * d_slots) {
        steps = aligned / d_slots;
        if (steps == 0) {
            drop(aligned);
            return 0;
        }
        d_tags.collect(*this, d_tagged_ports, steps * d_slots);
    }
    const auto& runs = d_reader.runs(tags, steps, d_slots);
    if (stop_requested())
        return 0;

    progress done;
    for (const channel_run* run = runs.data(); done.steps < steps;) {
        while (run->end <= done.steps)
            run++;
        const link_format& format = *run->state.format;
        const size_t width = step_outputs(format);
        if (width != d_last_step_outputs)
            wait_for_room(width);
        const bool spill = done.steps == 0 && room < width;
        size_t limit = spill ? 1 : (room - done.outputs) / width;

        const float* priors = nullptr;
        if (d_prior)
            limit = std::min(limit, find_priors(static_cast<const float*>(in.back()),
                                                available.back(), width, done, priors));
        if (limit == 0)
            break;

        sbstack_batch batch = next_batch(run, runs.data() + runs.size(), done.steps, limit, in);
        batch.prior = priors;
        batch.truncated = d_truncated.flags(batch.items * d_vlen);
        char* const target = spill ? static_cast<char*>(d_spill.prepare(width))
                                   : output + done.outputs * d_output.item_size();
        if (!detect(batch, format, done.steps, target)) {
            d_spill.clear();
            break;
        }

        forward_tags(tags, batch.items, width, done);
        d_truncated.write(*this, nitems_written(0) + done.outputs, d_vlen, width);
        done.steps += batch.items;
        done.outputs += spill ? d_spill.drain(output, room) : batch.items * width;
        done.priors += batch.items * width - d_gathered_priors.size();
        d_gathered_priors.clear();
        if (d_pacer.late())
            break;
    }

    d_reader.advance(done.steps, d_slots);
    for (int port = 0; port < d_tagged_ports; port++)
        consume(port, int(done.steps * d_slots));
    if (d_prior)
        consume(d_tagged_ports, int(done.priors));
    d_stats.end_call(*this, d_pacer.end(done.steps), d_reader.rejected_tags());
    return int(done.outputs);
}

// The items before the first frame that starts inside a codeword.
size_t detector_impl::items_in_step(const std::vector<input_tag>& tags, size_t items) const
{
    for (const input_tag& input : tags)
        if (input.item % d_slots && (input.tag.key == d_length_key || input.tag.key == d_frame_key))
            return input.item;
    return items;
}

// Drops an unfinished codeword. Its tags go to the next one, but for those that start a frame.
void detector_impl::drop(size_t items)
{
    d_log.warn("the frame at item {} starts {} items into a codeword of {}. Dropping those.",
               nitems_read(0) + items, items, d_slots);
    const auto& tags = d_tags.collect(*this, d_tagged_ports, items);
    d_reader.skip(tags, items);
    for (const auto& [item, port, copy, tag] : tags)
        if (!copy && !d_reader.consumes(tag) && tag.key != d_length_key && tag.key != d_frame_key)
            add_item_tag(0, nitems_written(0), tag.key, tag.value, tag.srcid);
    for (int port = 0; port < d_tagged_ports; port++)
        consume(port, int(items));
}

// Returns for how many steps there are priors.
size_t detector_impl::find_priors(const float* port, size_t available, size_t width, progress& done,
                                  const float*& priors)
{
    priors = port + done.priors;
    available -= done.priors;
    if (d_gathered_priors.empty() && (available >= width || done.steps > 0))
        return available / width;

    // The port's buffer may be smaller than a step. Take its last prior only along with the step,
    // because the scheduler calls no block whose input has ended.
    const size_t missing = width - d_gathered_priors.size();
    if (available < missing) {
        d_gathered_priors.insert(d_gathered_priors.end(), priors, priors + available);
        done.priors += available;
        return 0;
    }
    d_whole_priors = d_gathered_priors;
    d_whole_priors.insert(d_whole_priors.end(), priors, priors + missing);
    priors = d_whole_priors.data();
    return 1;
}

sbstack_batch detector_impl::next_batch(const channel_run* run, const channel_run* end,
                                        size_t first, size_t limit,
                                        const gr_vector_const_void_star& in)
{
    const size_t offset = first * d_slots * d_vlen;
    for (int rx = 0; rx < d_n_rx; rx++)
        d_antennas[rx] = static_cast<const gr_complex*>(in[rx]) + offset;

    sbstack_batch batch = d_stream
                              ? d_batcher.from_stream(run->state,
                                                      static_cast<const gr_complex*>(in[d_n_rx]) +
                                                          offset * d_n_rx * d_format->n_tx,
                                                      std::min(limit, run->end - first))
                              : d_batcher.from_runs(run, end, first, limit);
    batch.antennas = d_antennas.data();
    return batch;
}

// Fills `out`, with erasures if need be. Returns false if the batch was cancelled.
bool detector_impl::detect(sbstack_batch& batch, const link_format& format, size_t first, char* out)
{
    // A lone step must finish, however long it takes.
    d_may_time_out = first > 0 || batch.items > 1;
    batch.context = this;
    batch.cancelled = [](void* context) {
        const auto* self = static_cast<const detector_impl*>(context);
        return stop_requested() || (self->d_may_time_out && self->d_pacer.late());
    };

    const uint64_t item = nitems_read(0) + first * d_slots;
    if (batch.channels) {
        try {
            sbstack_detector* core = d_options.bank().find(format).detector.get();
            sbstack_detector_reset_stats(core);
            sbstack_error error;
            const sbstack_status status = d_output.detect(core, batch, out, &error);
            if (status == SBSTACK_CANCELLED)
                return false;
            check(status, error);
            d_stats.add(sbstack_detector_stats(core));
            return true;
        } catch (const std::exception& complaint) {
            d_log.warn("cannot detect at item {}: {}. Erasing.", item, complaint.what());
        }
    } else if (!std::exchange(d_explained_erasures, true) && d_reader.rejected_tags() == 0) {
        d_log.warn("no channel at item {}. Erasing until {} gives one.", item,
                   d_stream ? "the matrix stream" : "a csi tag or message");
    }

    std::fill_n(out, batch.items * step_outputs(format) * d_output.item_size(), 0);
    sbstack_stats erased{};
    erased.vectors = erased.erased = batch.items * d_vlen;
    d_stats.add(erased);
    return true;
}

// Moves the tags of the next `steps` steps.
void detector_impl::forward_tags(const std::vector<input_tag>& tags, size_t steps, size_t width,
                                 progress& done)
{
    const size_t first = done.steps * d_slots, end = first + steps * d_slots;
    for (; done.tags < tags.size() && tags[done.tags].item < end; done.tags++) {
        const input_tag& input = tags[done.tags];
        if (!input.copy && !d_reader.consumes(input.tag))
            add_item_tag(0,
                         moved_tag(input.tag, input.item - first, nitems_written(0) + done.outputs,
                                   { d_slots, width }, d_length_key));
    }
}

} // namespace gr::sbstack
