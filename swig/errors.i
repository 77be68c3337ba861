/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A status becomes an exception, and Ctrl-C cancels a search. */

%{
#include <time.h>

static PyObject* exception_for(sbstack_status status)
{
    switch (status) {
    case SBSTACK_INVALID:
        return PyExc_ValueError;
    case SBSTACK_NO_MEMORY:
        return PyExc_MemoryError;
    default:
        return PyExc_RuntimeError;
    }
}

/* Raises a failure, unless a signal handler was first. Says whether there is an exception. */
static bool raised(sbstack_status status, const sbstack_error* error)
{
    if (status != SBSTACK_OK && !PyErr_Occurred())
        /* A message that was cut short may end inside a character; this format tolerates it. */
        PyErr_Format(exception_for(status), "%s", error->message);
    return PyErr_Occurred();
}

/* Runs Python's signal handlers, and says whether one raised. Taking the GIL can mean a wait of
 * 5 ms behind another thread, so most polls only read the clock. */
static bool interrupted(void* context)
{
    static const double interval_s = 0.1;
    static _Thread_local double next_look_s;
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    const double now_s = time.tv_sec + 1e-9 * time.tv_nsec;
    if (now_s < next_look_s)
        return false;

    const PyGILState_STATE gil = PyGILState_Ensure();
    const bool stop = PyErr_Occurred() || PyErr_CheckSignals() < 0;
    PyGILState_Release(gil);
    next_look_s = stop ? 0 : now_s + interval_s;
    return stop;
}
%}

%typemap(in, numinputs=0) sbstack_error* error (sbstack_error _global_error = {{0}})
    "$1 = &_global_error;"
%typemap(out) sbstack_status {
    if (raised($1, &_global_error))
        SWIG_fail;
    $result = SWIG_Py_Void();
}

/* A struct with a `cancelled` callback: it starts zeroed, and listens for signals. */
%define %interruptible(TYPE)
%ignore TYPE::cancelled;
%ignore TYPE::context;
%extend TYPE {
    TYPE()
    {
        TYPE* call = calloc(1, sizeof *call);
        if (call)
            call->cancelled = interrupted;
        return call;
    }
}
%enddef
