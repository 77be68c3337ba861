/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A pointer to numbers takes any contiguous buffer, or None for NULL. Nothing is copied, so the
 * caller keeps the array alive, and answers for its length. */

%{
static bool borrow(PyObject* array, int flags, size_t item_size, void** data)
{
    Py_buffer view;
    *data = NULL;
    if (array == Py_None)
        return true;
    if (PyObject_GetBuffer(array, &view, flags | PyBUF_C_CONTIGUOUS) < 0)
        return false;
    const bool fits = (size_t)view.itemsize == item_size;
    *data = view.buf;
    PyBuffer_Release(&view);
    if (!fits)
        PyErr_Format(PyExc_TypeError, "expected an array of %zu-byte items", item_size);
    return fits;
}
%}

%define %array_of(TYPE)
%typemap(in) const TYPE* {
    if (!borrow($input, 0, sizeof(TYPE), (void**)&$1))
        SWIG_fail;
}
%typemap(in) TYPE* {
    if (!borrow($input, PyBUF_WRITABLE, sizeof(TYPE), (void**)&$1))
        SWIG_fail;
}
%enddef

%array_of(sbstack_complex)
%array_of(float)
%array_of(double)
%array_of(int)
%array_of(int8_t)
%array_of(int64_t)
%array_of(uint8_t)
%array_of(uint16_t)

/* A list of complex64 arrays. */
%typemap(in) (const sbstack_constellation* constellations, size_t n_constellations) {
    const Py_ssize_t count = PyList_Size($input);
    if (count < 0)
        SWIG_fail;
    $2 = (size_t)count;
    $1 = PyMem_Calloc($2, sizeof(sbstack_constellation));
    if (!$1) {
        PyErr_NoMemory();
        SWIG_fail;
    }
    for (Py_ssize_t i = 0; i < count; i++) {
        PyObject* points = PyList_GET_ITEM($input, i);
        const Py_ssize_t size = PyObject_Length(points);
        if (size < 0 || !borrow(points, 0, sizeof(sbstack_complex), (void**)&$1[i].points))
            SWIG_fail;
        $1[i].size = (size_t)size;
    }
}
%typemap(freearg) (const sbstack_constellation* constellations, size_t n_constellations) {
    PyMem_Free($1);
}
