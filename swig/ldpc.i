/* SPDX-License-Identifier: GPL-3.0-or-later */
/* LDPC codes. An array of outcomes is an array of pairs of C ints. */

%{
#include <sbstack/ldpc.h>
%}

%typemap(in) (const char* text, size_t size) (Py_ssize_t length) {
    if (PyBytes_AsStringAndSize($input, &$1, &length) < 0)
        SWIG_fail;
    $2 = (size_t)length;
}
%typemap(in) sbstack_ldpc_outcome* {
    if (!borrow($input, PyBUF_WRITABLE, sizeof(int), (void**)&$1))
        SWIG_fail;
}

%owned(sbstack_ldpc)
%owned(sbstack_ldpc_decoder)
%ignore sbstack_ldpc_outcome;
%thread sbstack_ldpc_create;
%thread sbstack_ldpc_create_alist;
%thread sbstack_ldpc_encode;
%thread sbstack_ldpc_decode;
%include <sbstack/ldpc.h>
