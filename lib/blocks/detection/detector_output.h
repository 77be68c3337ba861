/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_SBSTACK_DETECTOR_OUTPUT_H
#define INCLUDED_SBSTACK_DETECTOR_OUTPUT_H

#include <sbstack/detector.h>

#include <algorithm>
#include <vector>

namespace gr::sbstack {

//! One of the kinds of item that a detector can give.
class detector_output
{
public:
    enum kind { bits, labels8, labels16, symbols, llrs, llrs_int8 };

    explicit detector_output(kind type) : d_kind(type) {}

    kind type() const { return d_kind; }

    size_t item_size() const
    {
        constexpr size_t sizes[] = { 1, 1, sizeof(uint16_t), sizeof(sbstack_complex), sizeof(float),
                                     1 };
        return sizes[d_kind];
    }

    size_t items_per_vector(sbstack_shape shape) const
    {
        const bool per_symbol = d_kind == labels8 || d_kind == labels16 || d_kind == symbols;
        return per_symbol ? shape.symbols : shape.bits;
    }

    sbstack_status detect(sbstack_detector* detector, const sbstack_batch& batch, void* out,
                          sbstack_error* error)
    {
        switch (d_kind) {
        case bits:
            return sbstack_detect_bits(detector, &batch, static_cast<uint8_t*>(out), error);
        case labels16:
            return sbstack_detect_labels(detector, &batch, static_cast<uint16_t*>(out), error);
        case symbols:
            return sbstack_detect_symbols(detector, &batch, static_cast<sbstack_complex*>(out),
                                          error);
        case llrs:
            return sbstack_detect_llrs(detector, &batch, static_cast<float*>(out), error);
        case llrs_int8:
            return sbstack_detect_llrs_int8(detector, &batch, static_cast<int8_t*>(out), error);
        case labels8:
            break;
        }
        d_labels.resize(batch.items * batch.carriers * sbstack_detector_shape(detector).symbols);
        const auto status = sbstack_detect_labels(detector, &batch, d_labels.data(), error);
        std::copy(d_labels.begin(), d_labels.end(), static_cast<uint8_t*>(out));
        return status;
    }

private:
    const kind d_kind;
    std::vector<uint16_t> d_labels;
};

} // namespace gr::sbstack

#endif
