/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Memory that only grows, aligned for any vector. Start from zeros, and free `data` at the end. */
#ifndef SBS_BASE_WORKSPACE_H
#define SBS_BASE_WORKSPACE_H

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    void* data;
    size_t bytes;
} sbs_workspace;

/* Growing loses the contents. False: no memory. */
bool sbs_reserve(sbs_workspace* workspace, size_t bytes);

#endif
