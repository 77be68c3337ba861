/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "common/checks.h"
#include "common/core_handles.h"

#include <gnuradio/sbstack/frame_format.h>
#include <sbstack/wifi.h>

namespace gr::sbstack {
namespace {

sbstack_frame* create(int n_tx, int training_items, const std::vector<gr_complex>& training,
                      const frame_format_options& options)
{
    in_range("data_items", options.data_items, 0, frame_format::max_data_items);
    in_range("vlen", options.vlen, 1, SBSTACK_MAX_CARRIERS); // the core would read 0 as 1
    sbstack_frame_layout layout{};
    layout.n_tx = n_tx;
    layout.vlen = options.vlen;
    layout.unshifted = !options.shifted;
    layout.training_items = training_items;
    layout.training = training.data();
    layout.training_size = training.size();
    layout.data_carriers = options.data_carriers.data();
    layout.n_data_carriers = options.data_carriers.size();
    layout.pilot_carriers = options.pilot_carriers.data();
    layout.n_pilot_carriers = options.pilot_carriers.size();
    layout.pilot_interval = options.pilot_interval;
    layout.pilot_spacing = options.pilot_spacing;
    layout.pilot_shift = options.pilot_shift;
    layout.pilots = options.pilots.data();
    layout.pilots_size = options.pilots.size();

    sbstack_frame* frame;
    sbstack_error error;
    check(sbstack_frame_create(&frame, &layout, &error), error);
    return frame;
}

} // namespace

frame_format::frame_format(sbstack_frame* frame, int data_items)
    : d_frame(frame, sbstack_frame_destroy), d_shape(sbstack_frame_get_shape(frame)),
      d_data_items(data_items)
{
}

frame_format::frame_format(int n_tx, int training_items, const std::vector<gr_complex>& training,
                           const frame_format_options& options)
    : frame_format(create(n_tx, training_items, training, options), options.data_items)
{
}

frame_format frame_format::wifi(int streams)
{
    sbstack_frame* frame;
    sbstack_error error;
    check(sbstack_wifi_frame_create(&frame, streams, &error), error);
    return { frame, 0 };
}

} // namespace gr::sbstack
