/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_SBSTACK_OSCILLATOR_H
#define INCLUDED_SBSTACK_OSCILLATOR_H

#include <gnuradio/blocks/rotator.h>

#include <array>

namespace gr::sbstack {

/*! The phasor exp(2 pi j f n) of a frequency offset, item by item.
 *
 * VOLK's rotator works in single precision, so its phase drifts, and its rounding depends on the
 * length of a call. It therefore fills short runs of one length, each from the exact phase. */
class oscillator
{
public:
    //! In cycles an item. The phase stays continuous.
    void set_frequency(double frequency)
    {
        if (frequency == d_frequency)
            return;
        d_run_phase = phase();
        d_frequency = frequency;
        d_rotator.set_phase_incr(phasor_at(frequency));
        fill_run();
    }

    double phase() const { return d_run_phase + d_frequency * double(d_position); } //!< in cycles
    gr_complex phasor() const { return d_run[d_position]; }

    void advance()
    {
        if (d_frequency != 0 && ++d_position == run_items) {
            d_run_phase = std::remainder(phase(), 1);
            fill_run();
        }
    }

private:
    static constexpr size_t run_items = 32;

    static gr_complex phasor_at(double cycles)
    {
        return gr_complex(std::polar(1.0, 2 * M_PI * cycles));
    }

    void fill_run()
    {
        d_position = 0;
        d_run.fill(1);
        d_rotator.set_phase(phasor_at(d_run_phase));
        d_rotator.rotateN(d_run.data(), d_run.data(), run_items);
    }

    blocks::rotator d_rotator;
    std::array<gr_complex, run_items> d_run{ 1 };
    size_t d_position = 0;
    double d_frequency = 0, d_run_phase = 0;
};

} // namespace gr::sbstack

#endif
