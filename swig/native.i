/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The C API, less its prefix, as gnuradio.sbstack.core._native. The package around it checks the
 * arrays' shapes. Python's garbage collector destroys the objects that are created here. */
%module native

%{
#include <sbstack/codes.h>
#include <sbstack/iterative.h>
#include <sbstack/qam.h>
%}

%apply unsigned long long { uint64_t };
%apply long long { int64_t };
%include "arrays.i"
%include "errors.i"

#define __attribute__(ignored)
/* SWIG 4.0 cannot parse _Complex. Complex numbers cross only in arrays, so it takes them as void. */
#define _Complex unused_real; typedef void
%rename("%(regex:/^(?:sbstack_|SBSTACK_)?(.*)$/\\1/)s") "";
%ignore sbstack_error;
%ignore sbstack_constellation;
%ignore reserved;
%ignore SBSTACK_VERSION;

/* An opaque object that Python owns, from `sbstack_NAME_create(&object, ...)`. */
%define %owned(TYPE)
%nodefaultctor TYPE;
struct TYPE {};
%extend TYPE { ~TYPE() { TYPE##_destroy($self); } }
%ignore TYPE##_destroy;
%typemap(in, numinputs=0) TYPE** (TYPE* created = NULL) "$1 = &created;"
%typemap(argout) TYPE** {
    Py_DECREF($result);
    $result = SWIG_NewPointerObj(*$1, $*1_descriptor, SWIG_POINTER_OWN);
}
%enddef

/* Only calls that can take long release the GIL: getting it back costs more than the others do. */
%nothread;
%thread sbstack_detect_bits;
%thread sbstack_detect_labels;
%thread sbstack_detect_symbols;
%thread sbstack_detect_llrs;
%thread sbstack_detect_llrs_int8;
%thread sbstack_detect_candidates;
%thread sbstack_conv_viterbi;
%thread sbstack_conv_bcjr;
%thread sbstack_conv_stream_decode;
%thread sbstack_conv_stream_flush;
%thread sbstack_iterate;
%thread sbstack_iterate_ldpc;

%include <sbstack/common.h>
%include <sbstack/qam.h>
%include <sbstack/codes.h>

%owned(sbstack_options)
%newobject sbstack_options_create;
%typemap(in, numinputs=0) const char** value (char* text = NULL) "$1 = &text;"
%typemap(argout) const char** value {
    Py_DECREF($result);
    $result = PyUnicode_FromString(*$1);
}
%include <sbstack/options.h>

%owned(sbstack_detector)
%ignore sbstack_batch::antennas;
%interruptible(sbstack_batch)
%include <sbstack/detector.h>
%include "routine.i"

%owned(sbstack_conv)
%owned(sbstack_conv_stream)
%include <sbstack/fec.h>
%include "ldpc.i"
%include <sbstack/iterative.h>

%include "lattice.i"
%include "estimator.i"
%include "fading.i"
%include "wifi.i"
