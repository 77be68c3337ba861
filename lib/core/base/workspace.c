/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "base/workspace.h"

#include <stdatomic.h>
#include <stdlib.h>

enum { ALIGNMENT = 64 };

bool sbs_reserve(sbs_workspace* workspace, size_t bytes)
{
    if (bytes <= workspace->bytes)
        return true;
    bytes = (bytes + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
    /* The child of a fork on another thread must not inherit a freed pointer. */
    void* old = workspace->data;
    *workspace = (sbs_workspace){ 0 };
    atomic_signal_fence(memory_order_seq_cst);
    free(old);
    workspace->data = aligned_alloc(ALIGNMENT, bytes);
    atomic_signal_fence(memory_order_seq_cst);
    workspace->bytes = workspace->data ? bytes : 0;
    return workspace->data != NULL;
}
