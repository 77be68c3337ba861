/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "common/checks.h"
#include "common/core_handles.h"

#include <gnuradio/sbstack/ldpc_code.h>

namespace gr::sbstack {
namespace {

template <typename Create, typename... Args>
sbstack_ldpc* created(Create create, Args... args)
{
    sbstack_error error;
    sbstack_ldpc* code = nullptr;
    check(create(&code, args..., &error), error);
    return code;
}

} // namespace

ldpc_code::ldpc_code(sbstack_ldpc* code) : d_code(code, sbstack_ldpc_destroy) {}

ldpc_code ldpc_code::from_base(const std::vector<std::vector<int>>& base, int lifting)
{
    const size_t columns = base.empty() ? 0 : base[0].size();
    std::vector<int> shifts;
    for (const auto& row : base) {
        if (row.size() != columns)
            refuse("base has rows of {} and of {} entries; they must be equal", columns,
                   row.size());
        shifts.insert(shifts.end(), row.begin(), row.end());
    }
    return ldpc_code(created(sbstack_ldpc_create, shifts.data(), base.size(), columns, lifting));
}

ldpc_code ldpc_code::wifi(int n, const std::string& rate)
{
    return ldpc_code(created(sbstack_ldpc_create_wifi, n, rate.c_str()));
}

ldpc_code ldpc_code::nr(int k, int n, const sbstack_ldpc_nr_format& format)
{
    return ldpc_code(created(sbstack_ldpc_create_nr, k, n, &format));
}

ldpc_code ldpc_code::from_alist_text(const std::string& text)
{
    return ldpc_code(created(sbstack_ldpc_create_alist, text.data(), text.size()));
}

} // namespace gr::sbstack
