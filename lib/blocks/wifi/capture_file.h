/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_SBSTACK_CAPTURE_FILE_H
#define INCLUDED_SBSTACK_CAPTURE_FILE_H

#include "common/limited_log.h"

#include <gnuradio/sbstack/options.h>

#include <deque>

namespace gr::sbstack {

/*! A header and whole records, into a file or a FIFO. It serves one caller at a time.
 *
 * Only drain() waits. Each new reader of a FIFO gets the header, and then the records that were
 * not written yet. A record that does not fit on the disk is taken back, so the file stays valid.
 */
class capture_file
{
public:
    using bytes = std::vector<uint8_t>;

    //! Throws, with the path and the cause.
    capture_file(std::string path, bytes header, const logger_ptr& logger);
    ~capture_file();
    capture_file(const capture_file&) = delete;
    capture_file& operator=(const capture_file&) = delete;

    bool is_fifo() const { return d_is_fifo; }

    void write(bytes record);

    //! Looks for a FIFO's reader, and gives it what it will take now.
    void serve_reader();

    //! Serves a reader until no record waits, but for no longer than `patience`.
    void drain(std::chrono::milliseconds patience);

    //! The reader sees the end of its capture.
    void hang_up();

    counters stats() const;

private:
    //! Goes on from d_sent. False, with errno, if the rest has to wait or cannot be written.
    bool send(const bytes& piece);
    void append(const bytes& record);

    const std::string d_path;
    const bytes d_header;
    limited_log d_log;
    bool d_is_fifo = false;
    int d_descriptor = -1;
    size_t d_sent = 0;        // bytes of the piece under way
    uint64_t d_file_size = 0; // up to the last whole record
    bytes d_under_way;        // to a reader: the header or a record
    bool d_is_record = false; // which of the two
    std::deque<bytes> d_waiting;
    size_t d_waiting_bytes = 0;
    uint64_t d_written = 0, d_dropped = 0;
};

} // namespace gr::sbstack

#endif
