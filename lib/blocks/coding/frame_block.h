/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_SBSTACK_FRAME_BLOCK_H
#define INCLUDED_SBSTACK_FRAME_BLOCK_H

#include "common/buffer_sizes.h"
#include "common/limited_log.h"
#include "common/pending_output.h"
#include "common/tags.h"

#include <optional>

namespace gr::sbstack {

constexpr int max_pad_to = 1 << 20; //!< of the coders' option pad_to

//! A block that turns whole frames into whole frames, of a fixed or a tagged length.
//! It holds a frame itself when it must, so the stream's buffers may be shorter than one.
class frame_block : virtual public gr::block
{
public:
    bool check_topology(int ninputs, int noutputs) override;
    bool start() override;
    void forecast(int noutput_items, gr_vector_int& required) override;
    int general_work(int noutput_items, gr_vector_int& ninput_items,
                     gr_vector_const_void_star& inputs, gr_vector_void_star& outputs) override;

protected:
    //! `fast_call` is the request to buffer_sizes.
    frame_block(bool tagged, const std::string& length_key, step_size fast_call = {});

    //! Sizes the next frame, from its tagged length if it has one. `tags` are those on its first
    //! item, and may be changed. With no output, the frame is dropped.
    virtual step_size plan(std::optional<size_t> length, std::vector<tag_t>& tags) = 0;
    virtual void convert(const void* in, void* out) = 0;
    //! For convert(): the output item at which its frame begins.
    uint64_t frame_offset() const { return d_frame_offset; }

    limited_log d_log;

private:
    //! What is left of the buffers in one call to general_work().
    struct cursor {
        const char* in;
        char* out;
        size_t read, available, written, room;
        tag_iterator tag, last_tag;
    };

    bool open_frame(cursor& at);
    void fill_frame(cursor& at);
    void cut_short(size_t received);
    void close_frame(cursor& at, const char* frame);
    size_t next_start(const cursor& at, size_t from, size_t end) const;

    const bool d_tagged;
    const pmt::pmt_t d_length_key;
    const size_t d_in_size, d_out_size; // bytes of an item
    const step_size d_fast_call;
    buffer_sizes d_buffers{ *this };
    input_tags d_input_tags;

    step_size d_frame{};       // of the open frame; no input if there is none
    std::vector<tag_t> d_tags; // its tags, with offsets from its start
    uint64_t d_frame_offset = 0;
    std::vector<char> d_gathered;
    pending_output d_pending;
};

} // namespace gr::sbstack

#endif
