/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_SBSTACK_CHANNEL_READER_H
#define INCLUDED_SBSTACK_CHANNEL_READER_H

#include "common/limited_log.h"
#include "common/tags.h"
#include "detection/channel_run.h"
#include "detection/link_format.h"

#include <gnuradio/sbstack/options.h>

#include <atomic>
#include <functional>
#include <mutex>
#include <optional>

namespace gr::sbstack {

/*! Follows the channel tags, for both detectors and the consumer. docs/tags.md has the rules.
 *
 * The setters and rejected_tags() are for any thread, and the rest is for the block's own. */
class channel_reader
{
public:
    using format_ptr = std::shared_ptr<const link_format>;
    //! Turns a format tag's value into a format, or throws std::invalid_argument.
    using format_parser = std::function<format_ptr(const pmt::pmt_t&)>;

    //! An empty key matches no tag.
    channel_reader(format_ptr format, int n_rx, const channel_options& options,
                   const std::string& noise_key, const std::string& evm_key,
                   format_parser parse_format, logger_ptr logger);

    void set_channel(const std::vector<gr_complex>& channel);
    void set_noise_var(double noise_var);
    void set_noise_cov(const std::vector<gr_complex>& noise_cov);
    void set_noise(const std::optional<double>& noise_var,
                   const std::vector<gr_complex>& noise_cov);
    void set_tx_evm(double tx_evm);
    uint64_t rejected_tags() const { return d_rejected; }

    void read_message(const pmt::pmt_t& message);

    //! GNU Radio drops the tags in its buffers on stop() and lock(). If tags have been changing
    //! the channel, the last one seen may be stale, so this forgets it.
    void restart();

    //! Splits the next `steps` steps of `slots` items each. A tag inside a step applies from the
    //! next one, so the last run may be empty. Nothing is consumed until advance().
    //! A request to stop cuts it short; the runs must then not be used.
    const std::vector<channel_run>& runs(const std::vector<input_tag>& tags, size_t steps,
                                         size_t slots = 1);
    void advance(size_t steps, size_t slots = 1);

    //! Follows the tags on items that are dropped.
    void skip(const std::vector<input_tag>& tags, size_t items);

    //! Whether the tag's only purpose is to be read here.
    bool consumes(const tag_t& tag) const;

private:
    void adopt_setters();
    bool read_item(tag_iterator first, tag_iterator end, channel_state& state);
    void read_tag(const input_tag& input, channel_state& state) const;
    void read_format(const pmt::pmt_t& value, channel_state& state) const;
    void read_matrices(const pmt::pmt_t& value, channel_state& state) const;
    void read_row(const pmt::pmt_t& value, int antenna, channel_state& state) const;
    void read_noise(const pmt::pmt_t& value, channel_state& state) const;
    void watch_for_fading(const channel_state& before, const channel_state& after);
    void reject(const tag_t& tag, const char* reason);

    const int d_n_tx, d_n_rx, d_vlen;
    const bool d_rows;
    const pmt::pmt_t d_format_key, d_csi_key, d_noise_key, d_evm_key;
    const format_parser d_parse_format;
    limited_log d_log;

    channel_state d_state;
    std::vector<channel_run> d_runs;
    size_t d_judged = 0;       // items ahead whose bad tags are already counted
    matrix_set d_first_tagged; // the first channel from tags since a setter, message or restart
    bool d_fading = false;     // a later tag differed from it
    std::atomic<uint64_t> d_rejected = 0;

    std::mutex d_setter_mutex;
    std::optional<matrix_set> d_next_matrices;
    std::shared_ptr<const noise_level> d_next_noise;
    std::optional<double> d_next_evm;
};

} // namespace gr::sbstack

#endif
