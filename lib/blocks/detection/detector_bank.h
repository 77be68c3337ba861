/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_SBSTACK_DETECTOR_BANK_H
#define INCLUDED_SBSTACK_DETECTOR_BANK_H

#include "detection/core_options.h"
#include "detection/link_format.h"

#include <list>

namespace gr::sbstack {

//! The core's detectors for one set of options: one for each format that was seen lately.
//! They share one pool of threads.
class detector_bank
{
public:
    struct entry {
        std::shared_ptr<const link_format> format; //!< with its shape
        core_handle<sbstack_detector, sbstack_detector_destroy> detector;
    };

    detector_bank(int n_rx, options_handle options) : d_n_rx(n_rx), d_options(std::move(options))
    {
        sbstack_error error;
        check(sbstack_options_share_threads(d_options.get(), &error), error);
    }

    //! Throws std::invalid_argument if the core refuses the format.
    const entry& find(const link_format& format)
    {
        const auto found = std::find_if(d_entries.begin(), d_entries.end(), [&](const entry& e) {
            return e.format.get() == &format || *e.format == format;
        });
        if (found != d_entries.end())
            d_entries.splice(d_entries.begin(), d_entries, found);
        else
            d_entries.push_front(create(format));
        if (d_entries.size() > max_entries)
            d_entries.pop_back();
        return d_entries.front();
    }

private:
    static constexpr size_t max_entries = 32; // 802.11n has 16 formats and its two headers

    entry create(link_format format) const
    {
        const auto views = format.views();
        sbstack_detector* detector = nullptr;
        sbstack_error error;
        check(sbstack_detector_create(&detector, format.n_tx, d_n_rx, views.data(), views.size(),
                                      d_options.get(), &error),
              error);
        entry made{ nullptr, decltype(entry::detector)(detector) };
        format.shape = sbstack_detector_shape(detector);
        made.format = std::make_shared<link_format>(std::move(format));
        return made;
    }

    const int d_n_rx;
    const options_handle d_options;
    std::list<entry> d_entries; // the most recently used first
};

} // namespace gr::sbstack

#endif
