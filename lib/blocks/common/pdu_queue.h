/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_SBSTACK_PDU_QUEUE_H
#define INCLUDED_SBSTACK_PDU_QUEUE_H

#include "common/checks.h"
#include "common/limited_log.h"

#include <gnuradio/sbstack/options.h>
#include <pmt/pmt.h>

#include <atomic>
#include <deque>

namespace gr::sbstack {

/*! The PDUs that wait for a transmitter. Messages have no back pressure, so a source that is faster
 * than the radio fills this queue, which therefore counts, warns and takes a limit.
 *
 * Any thread may call set_limit() and stats(). The rest is for the block's own. */
class pdu_queue
{
public:
    pdu_queue(const logger_ptr& logger, size_t max_payload)
        : d_max_payload(max_payload), d_log(logger), d_backlog_log(logger)
    {
    }

    //! In PDUs; 0 means none. Those that wait already stay.
    void set_limit(int max_backlog)
    {
        if (max_backlog < 0)
            refuse("max_backlog is {}; it must be a number of PDUs, or 0 for no limit",
                   max_backlog);
        d_limit = max_backlog;
    }

    //! Takes any message. A bad one, or one past the limit, is logged, counted and dropped.
    void push(const pmt::pmt_t& message)
    {
        const size_t limit = d_limit;
        if (!is_sendable(message)) {
            d_refused++;
        } else if (limit && d_pdus.size() >= limit) {
            d_log.warn("{} PDUs wait to be sent, and max_backlog is {}. Dropping the new one.",
                       d_pdus.size(), limit);
            d_dropped++;
        } else {
            d_pdus.push_back(message);
            d_backlog = d_pdus.size();
            if (!limit)
                warn_if_doubled();
        }
    }

    bool empty() const { return d_pdus.empty(); }

    //! The oldest PDU: a pair of its metadata and a u8vector.
    pmt::pmt_t pop()
    {
        pmt::pmt_t pdu = std::move(d_pdus.front());
        d_pdus.pop_front();
        d_backlog = d_pdus.size();
        d_packets++;
        if (d_pdus.empty())
            d_next_warning = first_warning;
        return pdu;
    }

    //! For a PDU that pop() has given, and that then proves impossible to send.
    void refuse_last(std::string_view cause)
    {
        d_log.warn("{}. Dropping the PDU.", cause);
        d_packets--;
        d_refused++;
    }

    uint64_t packets() const { return d_packets; }

    counters stats() const
    {
        return { { "packets", d_packets },
                 { "refused", d_refused },
                 { "backlog", d_backlog },
                 { "dropped", d_dropped } };
    }

private:
    static constexpr size_t first_warning = 1000;

    bool is_sendable(const pmt::pmt_t& message)
    {
        if (!pmt::is_pair(message) || !pmt::is_u8vector(pmt::cdr(message))) {
            d_log.warn("a PDU must be a pair of metadata and a u8vector. Dropping the message.");
            return false;
        }
        const size_t size = pmt::length(pmt::cdr(message));
        const bool fits = size >= 1 && size <= d_max_payload;
        if (!fits)
            d_log.warn("the payload has {} bytes; a packet carries from 1 to {}. Dropping it.",
                       size, d_max_payload);
        return fits;
    }

    void warn_if_doubled()
    {
        if (d_pdus.size() < d_next_warning)
            return;
        d_next_warning *= 2;
        d_backlog_log.warn(
            "the backlog is {} PDUs: they come faster than they are sent. Slow their "
            "source, or set max_backlog.",
            d_pdus.size());
    }

    const size_t d_max_payload;
    limited_log d_log, d_backlog_log; // apart, so that bad PDUs cannot hide the backlog
    std::deque<pmt::pmt_t> d_pdus;
    size_t d_next_warning = first_warning;
    std::atomic<size_t> d_limit = 0;
    std::atomic<uint64_t> d_packets = 0, d_refused = 0, d_backlog = 0, d_dropped = 0;
};

} // namespace gr::sbstack

#endif
