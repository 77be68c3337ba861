/* SPDX-License-Identifier: GPL-3.0-or-later */
/**
 * @file
 * An LDPC code, as the blocks take it.
 */
#ifndef INCLUDED_SBSTACK_LDPC_CODE_H
#define INCLUDED_SBSTACK_LDPC_CODE_H

#include <gnuradio/sbstack/api.h>
#include <sbstack/ldpc.h>

#include <memory>
#include <string>
#include <vector>

namespace gr::sbstack {

/** How an LDPC decoder works. */
struct ldpc_options {
    int iterations = 25;    ///< the most passes over the checks
    bool early_stop = true; ///< stop once the checks hold
    double llr_scale = 0;   ///< the input over the true LLR; 0 estimates it for each codeword
};

/**
 * A code that never changes. Copies share it.
 *
 * Each way of making one throws std::invalid_argument with the cause of a failure.
 */
class GR_SBSTACK_API ldpc_code
{
public:
    /**
     * A quasi-cyclic code.
     *
     * @param base [row][column]: -1 for a block of zeros, or the identity's rotation to the right.
     * @param lifting The size of a block.
     */
    static ldpc_code from_base(const std::vector<std::vector<int>>& base, int lifting);
    /** A code of IEEE 802.11: n is 648, 1296 or 1944, and rate "1/2", "2/3", "3/4" or "5/6". */
    static ldpc_code wifi(int n, const std::string& rate);
    /** A 5G NR code block of k bits, rate-matched to n. */
    static ldpc_code nr(int k, int n, const sbstack_ldpc_nr_format& format = {});
    /** The code of a parity-check matrix, from the contents of an alist file. */
    static ldpc_code from_alist_text(const std::string& text);

    size_t k() const { return sbstack_ldpc_shape(get()).k; } ///< bits in a message
    size_t n() const { return sbstack_ldpc_shape(get()).n; } ///< bits in a codeword
    const sbstack_ldpc* get() const { return d_code.get(); } ///< for the C API

private:
    explicit ldpc_code(sbstack_ldpc* code);

    std::shared_ptr<const sbstack_ldpc> d_code;
};

} // namespace gr::sbstack

#endif
