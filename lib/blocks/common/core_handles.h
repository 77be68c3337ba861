/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Ownership and errors of the C core, in C++ terms. */
#ifndef INCLUDED_SBSTACK_CORE_HANDLES_H
#define INCLUDED_SBSTACK_CORE_HANDLES_H

#include <sbstack/common.h>

#include <memory>
#include <new>
#include <stdexcept>

namespace gr::sbstack {

template <auto destroy>
struct core_deleter {
    template <typename T>
    void operator()(T* object) const
    {
        destroy(object);
    }
};

template <typename T, auto destroy>
using core_handle = std::unique_ptr<T, core_deleter<destroy>>;

inline void check(sbstack_status status, const sbstack_error& error)
{
    if (status == SBSTACK_NO_MEMORY)
        throw std::bad_alloc();
    if (status != SBSTACK_OK)
        throw std::invalid_argument(error.message);
}

} // namespace gr::sbstack

#endif
