/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The blocks of wifi_tx and wifi_rx that know 802.11n. The general blocks go between them:
 *
 *   framer, conv_encoder, interleaver, mapper, training_inserter, preamble, IFFT, cyclic prefix
 *   sync, FFT, channel_estimator, soft_detector, deinterleaver, viterbi_decoder, deframer
 *
 * A "wifi_packet" tag goes with each packet: a dict that holds at least `mcs` and `psdu_size`. */
#ifndef INCLUDED_SBSTACK_WIFI_STAGES_H
#define INCLUDED_SBSTACK_WIFI_STAGES_H

#include <gnuradio/sbstack/api.h>
#include <gnuradio/sbstack/options.h>
#include <gnuradio/sync_block.h>

namespace gr::sbstack::wifi {

//! PDUs on the port "pdus" to scrambled bits, with service field, CRC-32, tail and padding.
class GR_SBSTACK_API framer : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<framer>;

    //! A scrambler_seed of 0 takes a new one for each packet.
    static sptr make(int mcs, int scrambler_seed);

    //! `packets` sent and PDUs `refused`.
    virtual counters stats() const = 0;
};

//! Coded bits to [carrier][stream][bit], symbol by symbol.
class GR_SBSTACK_API interleaver : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<interleaver>;

    static sptr make(int mcs);
};

//! Puts the preamble before each stream's frame, applies the cyclic shifts and appends `gap` silent
//! symbols. The length tag that it writes counts samples, as they will be after the cyclic prefix.
class GR_SBSTACK_API preamble : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<preamble>;

    static sptr make(int mcs, double amplitude, int gap, const std::string& length_key);

    virtual void set_amplitude(double amplitude) = 0;
};

//! Finds packets, reads their headers, and passes on the symbols after them, ready for the FFT.
//! Its tags tell the later blocks each packet's format.
class GR_SBSTACK_API sync : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<sync>;

    static sptr make(int n_rx, int max_streams, double samp_rate);

    virtual void set_samp_rate(double samp_rate) = 0;
    //! `accepted`, `skipped`, `bad_headers` and `interrupted`.
    virtual counters stats() const = 0;
};

//! LLRs from [carrier][stream][bit] back to the encoder's order, for each packet's own MCS. Its
//! tags give the decoder the length and the puncturing.
class GR_SBSTACK_API deinterleaver : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<deinterleaver>;

    static sptr make();
};

//! Descrambles decoded bits, and sends the payloads whose CRC-32 is right to the port "pdus".
class GR_SBSTACK_API deframer : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<deframer>;

    static sptr make();

    //! `packets` delivered and `crc_errors`.
    virtual counters stats() const = 0;
};

//! Reads the deinterleaved LLRs and sends PDUs of floats for plots, at most ten a second: a
//! packet's first LLRs to the port "llrs", and each carrier's condition number in dB to
//! "condition".
class GR_SBSTACK_API monitor : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<monitor>;

    static sptr make();
};

} // namespace gr::sbstack::wifi

#endif
