/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_SBSTACK_LIVE_OPTIONS_H
#define INCLUDED_SBSTACK_LIVE_OPTIONS_H

#include "detection/channel_reader.h"
#include "detection/detector_bank.h"

namespace gr::sbstack {

//! The core's detectors under options that any thread may change. A setter builds a new bank, and
//! work() adopts it between two batches without ever waiting.
class live_options
{
public:
    live_options(const link_format& format, int n_rx, named_options options, space_time_code code)
        : d_n_rx(n_rx), d_code(std::move(code)), d_options(std::move(options)),
          d_bank(make_bank(format, d_options)), d_format(d_bank->find(format).format)
    {
    }

    //! The constructor's, with its shape.
    const channel_reader::format_ptr& format() const { return d_format; }
    std::string simd() const { return d_simd.load(); }

    //! Tags change tx_evm too, so that one goes to the reader.
    void set(const std::string& name, const option_value& value, channel_reader& reader)
    {
        if (name == "code")
            refuse("code sets the block's rate, so it cannot change");
        if (name == "tx_evm") {
            make_core_options({ { name, value } }, {});
            const double* tx_evm = std::get_if<double>(&value);
            reader.set_tx_evm(tx_evm ? *tx_evm : 0);
            return;
        }

        const std::lock_guard lock(d_mutex);
        named_options options = d_options;
        options[name] = value;
        std::atomic_store(&d_next_bank, make_bank(*d_format, options));
        d_options = std::move(options);
    }

    // The rest is for the block's own thread.
    detector_bank& bank() { return *d_bank; }

    void adopt()
    {
        if (auto bank = std::atomic_exchange(&d_next_bank, {}))
            d_bank = std::move(bank);
    }

private:
    std::shared_ptr<detector_bank> make_bank(const link_format& format,
                                             const named_options& options)
    {
        auto bank = std::make_shared<detector_bank>(d_n_rx, make_core_options(options, d_code));
        d_simd = sbstack_detector_simd(bank->find(format).detector.get());
        return bank;
    }

    const int d_n_rx;
    const space_time_code d_code;
    std::atomic<const char*> d_simd{};
    std::mutex d_mutex; // among setters
    named_options d_options;
    std::shared_ptr<detector_bank> d_bank, d_next_bank; // the next one is accessed atomically
    const channel_reader::format_ptr d_format;
};

} // namespace gr::sbstack

#endif
