/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "base/error.h"

#include <stdarg.h>
#include <stdio.h>

sbstack_status sbs_invalid(sbstack_error* error, const char* format, ...)
{
    if (error) {
        va_list arguments;
        va_start(arguments, format);
        vsnprintf(error->message, sizeof error->message, format, arguments);
        va_end(arguments);
    }
    return SBSTACK_INVALID;
}

sbstack_status sbs_no_memory(sbstack_error* error)
{
    sbs_invalid(error, "out of memory");
    return SBSTACK_NO_MEMORY;
}
