/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The values of channel tags. A parser throws std::invalid_argument with a text that follows
 * the value's name, such as "has 12 values; 2x2 with vlen 4 needs 4 or 16". */
#ifndef INCLUDED_SBSTACK_TAG_VALUES_H
#define INCLUDED_SBSTACK_TAG_VALUES_H

#include "common/pmt_values.h"

#include <gnuradio/gr_complex.h>

#include <vector>

namespace gr::sbstack {

//! One matrix for all carriers, or one for each.
struct matrix_set {
    pmt::pmt_t owner; //!< a c32vector; often the tag's own
    const gr_complex* values = nullptr;
    size_t carriers = 0;
};

//! Either variances or covariance matrices: one for all carriers, or one for each.
struct noise_level {
    std::vector<double> variances;
    std::vector<gr_complex> covariances;
    size_t carriers = 1;
};

matrix_set parse_matrices(const pmt::pmt_t& value, size_t vlen, size_t rows, size_t columns);
noise_level parse_noise(const pmt::pmt_t& value, size_t vlen, size_t n_rx);
double parse_evm(const pmt::pmt_t& value);

} // namespace gr::sbstack

#endif
