/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "wifi/capture_file.h"

#include "common/checks.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include <csignal>
#include <system_error>

namespace gr::sbstack {
namespace {

constexpr size_t most_waiting_bytes = 16 << 20;

std::string last_error() { return std::generic_category().message(errno); }

//! A reader that has left gives EPIPE, and no signal that would end the program.
ssize_t write_without_sigpipe(int descriptor, const uint8_t* bytes, size_t size)
{
#ifdef F_SETNOSIGPIPE // macOS, where any thread may get the signal
    fcntl(descriptor, F_SETNOSIGPIPE, 1);
    return write(descriptor, bytes, size);
#else
    sigset_t sigpipe, before;
    sigemptyset(&sigpipe);
    sigaddset(&sigpipe, SIGPIPE);
    pthread_sigmask(SIG_BLOCK, &sigpipe, &before);
    const ssize_t written = write(descriptor, bytes, size);
    const int cause = errno;
    const timespec no_wait{};
    if (written != ssize_t(size))
        sigtimedwait(&sigpipe, nullptr, &no_wait);
    pthread_sigmask(SIG_SETMASK, &before, nullptr);
    errno = cause;
    return written;
#endif
}

short poll_for_room(int descriptor, int milliseconds)
{
    pollfd request{ descriptor, POLLOUT, 0 };
    poll(&request, 1, milliseconds);
    return request.revents;
}

} // namespace

capture_file::capture_file(std::string path, bytes header, const logger_ptr& logger)
    : d_path(std::move(path)), d_header(std::move(header)), d_log(logger)
{
    struct stat status = {};
    d_is_fifo = stat(d_path.c_str(), &status) == 0 && S_ISFIFO(status.st_mode);
    if (d_is_fifo && access(d_path.c_str(), W_OK) == 0)
        return;
    if (!d_is_fifo)
        d_descriptor =
            open(d_path.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_APPEND | O_CLOEXEC, 0666);
    if (d_descriptor < 0 || !send(d_header)) {
        const std::string cause = last_error();
        hang_up();
        refuse("cannot write '{}': {}", d_path, cause);
    }
    d_file_size = d_header.size();
}

capture_file::~capture_file() { hang_up(); }

bool capture_file::send(const bytes& piece)
{
    while (d_sent < piece.size()) {
        const ssize_t written =
            write_without_sigpipe(d_descriptor, &piece[d_sent], piece.size() - d_sent);
        if (written <= 0 && errno != EINTR)
            return false;
        d_sent += std::max<ssize_t>(written, 0);
    }
    d_sent = 0;
    return true;
}

void capture_file::append(const bytes& record)
{
    if (send(record)) {
        d_file_size += record.size();
        d_written++;
        return;
    }
    d_log.warn("cannot write '{}': {}. Dropping the frame.", d_path, last_error());
    d_dropped++;
    if (std::exchange(d_sent, 0) > 0 && ftruncate(d_descriptor, off_t(d_file_size)) != 0)
        d_log.warn("'{}' now holds a part of a frame: {}.", d_path, last_error());
}

void capture_file::write(bytes record)
{
    if (!d_is_fifo)
        return append(record);
    d_waiting_bytes += record.size();
    d_waiting.push_back(std::move(record));
    serve_reader();
    for (; d_waiting_bytes > most_waiting_bytes; d_waiting.pop_front()) {
        d_log.warn("the FIFO '{}' has {} reader. Dropping the oldest frame.", d_path,
                   d_descriptor < 0 ? "no" : "a slow");
        d_waiting_bytes -= d_waiting.front().size();
        d_dropped++;
    }
}

void capture_file::serve_reader()
{
    if (d_descriptor >= 0 && poll_for_room(d_descriptor, 0) & (POLLERR | POLLHUP))
        hang_up();
    if (d_descriptor < 0) {
        d_descriptor = open(d_path.c_str(), O_WRONLY | O_NONBLOCK | O_CLOEXEC);
        if (d_descriptor < 0)
            return;
        d_under_way = d_header;
    }
    while (send(d_under_way)) {
        d_written += std::exchange(d_is_record, !d_waiting.empty());
        d_under_way.clear();
        if (d_waiting.empty())
            return;
        d_under_way = std::move(d_waiting.front());
        d_waiting.pop_front();
        d_waiting_bytes -= d_under_way.size();
    }
    if (errno != EAGAIN)
        hang_up();
}

void capture_file::drain(std::chrono::milliseconds patience)
{
    const auto deadline = std::chrono::steady_clock::now() + patience;
    serve_reader();
    while (d_descriptor >= 0 && d_is_record && std::chrono::steady_clock::now() < deadline) {
        poll_for_room(d_descriptor, 10);
        serve_reader();
    }
    if (const uint64_t left = stats()["backlog"])
        d_log.warn("{} frames have not been read from the FIFO '{}'.", left, d_path);
}

void capture_file::hang_up()
{
    if (d_descriptor >= 0)
        close(std::exchange(d_descriptor, -1));
    d_dropped += std::exchange(d_is_record, false);
    d_sent = 0;
}

counters capture_file::stats() const
{
    return { { "frames", d_written },
             { "backlog", d_waiting.size() + d_is_record },
             { "dropped", d_dropped } };
}

} // namespace gr::sbstack
