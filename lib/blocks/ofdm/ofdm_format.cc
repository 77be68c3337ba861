/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "common/core_handles.h"

#include <gnuradio/sbstack/ofdm_format.h>

namespace gr::sbstack {
namespace {

//! To the core, null means the default, so an empty list must point somewhere.
const int* carriers_of(const std::optional<std::vector<int>>& carriers, size_t& count)
{
    static const int none = 0;
    count = carriers ? carriers->size() : 0;
    return !carriers ? nullptr : count ? carriers->data() : &none;
}

sbstack_ofdm* create(int n_tx, int fft_len, int cp_len, const ofdm_format_options& options)
{
    sbstack_ofdm_settings settings{};
    settings.n_tx = n_tx;
    settings.fft_len = fft_len;
    settings.cp_len = cp_len;
    settings.data_carriers = carriers_of(options.data_carriers, settings.n_data_carriers);
    settings.pilot_carriers = carriers_of(options.pilot_carriers, settings.n_pilot_carriers);
    settings.pilot_spacing = options.pilot_spacing;
    settings.pilot_shift = options.pilot_shift;
    settings.code = options.code.c_str();
    settings.constellation = { options.constellation.data(), options.constellation.size() };

    sbstack_ofdm* format;
    sbstack_error error;
    check(sbstack_ofdm_create(&format, &settings, &error), error);
    return format;
}

frame_format frame_of(const sbstack_ofdm* format)
{
    const sbstack_frame_layout layout = sbstack_ofdm_get_layout(format);
    frame_format_options options;
    options.vlen = layout.vlen;
    options.shifted = !layout.unshifted;
    options.data_carriers.assign(layout.data_carriers,
                                 layout.data_carriers + layout.n_data_carriers);
    options.pilot_carriers.assign(layout.pilot_carriers,
                                  layout.pilot_carriers + layout.n_pilot_carriers);
    options.pilots.assign(layout.pilots, layout.pilots + layout.pilots_size);
    options.pilot_spacing = layout.pilot_spacing;
    options.pilot_shift = layout.pilot_shift;
    const std::vector<gr_complex> training(layout.training, layout.training + layout.training_size);
    return { layout.n_tx, layout.training_items, training, options };
}

} // namespace

ofdm_format::ofdm_format(int n_tx, int fft_len, int cp_len, const ofdm_format_options& options)
    : d_options(options), d_core(create(n_tx, fft_len, cp_len, options), sbstack_ofdm_destroy),
      d_frame(frame_of(core()))
{
}

std::vector<std::vector<gr_complex>> ofdm_format::preamble() const
{
    const size_t length = size_t(shape().preamble_symbols) * (fft_len() + cp_len());
    std::vector<std::vector<gr_complex>> samples(n_tx(), std::vector<gr_complex>(length));
    sbstack_error error;
    for (int tx = 0; tx < n_tx(); tx++)
        check(sbstack_ofdm_preamble(core(), tx, samples[tx].data(), &error), error);
    return samples;
}

} // namespace gr::sbstack
