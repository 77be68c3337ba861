/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_SBSTACK_LIMITED_LOG_H
#define INCLUDED_SBSTACK_LIMITED_LOG_H

#include <gnuradio/logger.h>

#include <chrono>
#include <string>
#include <utility>

namespace gr::sbstack {

//! Warnings about a fault that may repeat on every item: the first few, then one a second.
class limited_log
{
public:
    explicit limited_log(logger_ptr logger) : d_logger(std::move(logger)) {}

    template <typename... Args>
    void warn(fmt::format_string<Args...> format, Args&&... args)
    {
        const auto now = std::chrono::steady_clock::now();
        if (d_free_lines > 0) {
            d_free_lines--;
        } else if (now - d_last < std::chrono::seconds(1)) {
            d_skipped++;
            return;
        }
        std::string line = fmt::format(format, std::forward<Args>(args)...);
        if (d_skipped)
            line += fmt::format(" ({} more since the last warning)", std::exchange(d_skipped, 0));
        d_logger->warn("{}", line);
        d_last = now;
    }

private:
    logger_ptr d_logger;
    std::chrono::steady_clock::time_point d_last;
    int d_free_lines = 5;
    uint64_t d_skipped = 0;
};

} // namespace gr::sbstack

#endif
