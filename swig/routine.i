/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A call that can be made again on other arrays of the same shapes.
 *
 * Ten thousand vectors can take less time than Python needs to check and lay out their arguments
 * with cold caches. A routine keeps the outcome of that work, and only compares shapes. */

%{
#define NPY_NO_DEPRECATED_API NPY_1_7_API_VERSION
#include <numpy/arrayobject.h>

typedef struct {
    int axes;
    npy_intp sizes[NPY_MAXDIMS];
} array_shape;

typedef struct {
    sbstack_detector* detector;
    sbstack_batch batch;
    int result_type;
    array_shape y, h, result;
} routine;

static array_shape shape_of(PyArrayObject* array)
{
    array_shape shape = { PyArray_NDIM(array), { 0 } };
    memcpy(shape.sizes, PyArray_DIMS(array), (size_t)shape.axes * sizeof *shape.sizes);
    return shape;
}

/* The array's numbers, if C can read them where they lie and the shape is this one. */
static const sbstack_complex* numbers_in(PyObject* object, const array_shape* shape)
{
    PyArrayObject* array = (PyArrayObject*)object;
    const bool fits = PyArray_CheckExact(object) && PyArray_TYPE(array) == NPY_COMPLEX64 &&
                      PyArray_ISCARRAY_RO(array) && PyArray_NDIM(array) == shape->axes &&
                      PyArray_CompareLists(PyArray_DIMS(array), shape->sizes, shape->axes);
    return fits ? PyArray_DATA(array) : NULL;
}

static sbstack_status detect_into(void* out, const routine* r, const sbstack_batch* batch,
                                  sbstack_error* error)
{
    switch (r->result_type) {
    case NPY_UINT8:
        return sbstack_detect_bits(r->detector, batch, out, error);
    case NPY_UINT16:
        return sbstack_detect_labels(r->detector, batch, out, error);
    case NPY_COMPLEX64:
        return sbstack_detect_symbols(r->detector, batch, out, error);
    case NPY_INT8:
        return sbstack_detect_llrs_int8(r->detector, batch, out, error);
    default:
        return sbstack_detect_llrs(r->detector, batch, out, error);
    }
}
%}

%init %{
#if SWIG_VERSION >= 0x040400 /* where this function returns a status, and no longer the module */
    import_array1(-1);
#else
    import_array1(NULL);
#endif
%}

%typemap(in) PyArrayObject* {
    if (!PyArray_Check($input))
        SWIG_exception_fail(SWIG_TypeError, "expected an array");
    $1 = (PyArrayObject*)$input;
}

typedef struct {} routine;
%extend routine {
    /* From a call that read y and h in place, and had no priors and at most one noise variance.
     * The caller keeps the detector alive. */
    routine(sbstack_detector* detector, const sbstack_batch* batch, PyArrayObject* y,
            PyArrayObject* h, PyArrayObject* result)
    {
        routine* r = malloc(sizeof *r);
        if (r)
            *r = (routine){ detector,    *batch,      PyArray_TYPE(result),
                            shape_of(y), shape_of(h), shape_of(result) };
        return r;
    }

    /* Returns the result, or None if the arguments are not of the routine's kind. */
    PyObject* repeat(PyObject* y, PyObject* h, PyObject* noise_var)
    {
        const double variance = PyFloat_Check(noise_var) ? PyFloat_AS_DOUBLE(noise_var) : 0;
        sbstack_batch batch = $self->batch;
        batch.samples = numbers_in(y, &$self->y);
        batch.channels = numbers_in(h, &$self->h);
        batch.noise_var = PyFloat_Check(noise_var) ? &variance : NULL;
        if (!batch.samples || !batch.channels || (!batch.noise_var && noise_var != Py_None))
            Py_RETURN_NONE;

        PyObject* result =
            PyArray_SimpleNew($self->result.axes, $self->result.sizes, $self->result_type);
        if (!result)
            return NULL;
        sbstack_error error = { { 0 } };
        PyThreadState* python = PyEval_SaveThread();
        const sbstack_status status =
            detect_into(PyArray_DATA((PyArrayObject*)result), $self, &batch, &error);
        PyEval_RestoreThread(python);
        if (raised(status, &error))
            Py_CLEAR(result);
        return result;
    }
}
