/* SPDX-License-Identifier: GPL-3.0-or-later */
/* channel_estimator's options as the core's objects. */
#ifndef INCLUDED_SBSTACK_ESTIMATION_SETTINGS_H
#define INCLUDED_SBSTACK_ESTIMATION_SETTINGS_H

#include "common/checks.h"
#include "common/core_handles.h"
#include "common/stop_request.h"

#include <gnuradio/sbstack/channel_estimator.h>
#include <sbstack/estimator.h>

namespace gr::sbstack {

using estimator_handle = core_handle<sbstack_estimator, sbstack_estimator_destroy>;

//! One for each format.
inline std::vector<estimator_handle> make_estimators(int n_rx,
                                                     const std::vector<frame_format>& formats,
                                                     const channel_estimator_options& options)
{
    const std::vector<gr_complex> points =
        options.constellation ? options.constellation->points() : std::vector<gr_complex>();
    sbstack_estimator_settings settings = sbstack_estimator_defaults();
    settings.smoothing = options.smoothing;
    settings.tracking =
        choice<sbstack_tracking>("tracking", options.tracking, { "none", "common", "separate" });
    settings.phase_noise = options.phase_noise;
    settings.clock_ppm = options.clock_ppm;
    settings.noise = choice<sbstack_noise_model>(
        "noise", options.noise, { "white", "antenna", "covariance", "carrier-covariance" });
    settings.distortion = options.distortion;
    settings.refinements = options.refinements;
    settings.constellation = { points.data(), points.size() };
    settings.window = options.window;
    settings.doppler = float(options.doppler);
    settings.delay_spread = float(options.delay_spread);
    settings.cancelled = [](void*) { return stop_requested(); };

    if (formats.empty())
        refuse("there must be at least one frame format");
    std::vector<estimator_handle> estimators;
    for (const frame_format& format : formats) {
        if (format.vlen() != formats[0].vlen() || format.data_vlen() != formats[0].data_vlen())
            refuse("one format has {} data carriers in {} and another {} in {}; they must agree",
                   formats[0].data_vlen(), formats[0].vlen(), format.data_vlen(), format.vlen());
        sbstack_estimator* estimator;
        sbstack_error error;
        check(sbstack_estimator_create(&estimator, format.core(), n_rx, &settings, &error), error);
        estimators.push_back(estimator_handle(estimator));
    }
    return estimators;
}

} // namespace gr::sbstack

#endif
