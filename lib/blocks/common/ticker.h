/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_SBSTACK_TICKER_H
#define INCLUDED_SBSTACK_TICKER_H

#include <condition_variable>
#include <functional>
#include <mutex>
#include <thread>

namespace gr::sbstack {

//! Calls a function at intervals, from a thread of its own, for as long as it exists.
class ticker
{
public:
    ticker(double seconds, std::function<void()> tick)
        : d_thread([this, seconds, tick = std::move(tick)] {
              std::unique_lock lock(d_mutex);
              while (!d_wake.wait_for(lock, std::chrono::duration<double>(seconds),
                                      [this] { return d_stopping; }))
                  tick();
          })
    {
    }

    ~ticker()
    {
        {
            const std::lock_guard lock(d_mutex);
            d_stopping = true;
        }
        d_wake.notify_one();
        d_thread.join();
    }

private:
    std::mutex d_mutex;
    std::condition_variable d_wake;
    bool d_stopping = false;
    std::thread d_thread; // last, as it uses the others
};

} // namespace gr::sbstack

#endif
