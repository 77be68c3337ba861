/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The Wi-Fi receiver and transmitter, and pcap records. */

%{
#include <sbstack/crc32.h>
#include <sbstack/wifi_pcap.h>
#include <sbstack/wifi_receiver.h>
#include <sbstack/wifi_transmitter.h>
%}

%typemap(in, numinputs=0) sbstack_wifi_phy* phy (sbstack_wifi_phy found) "$1 = &found;"
%typemap(argout) sbstack_wifi_phy* phy {
    Py_DECREF($result);
    $result = PyLong_FromLong(*$1);
}
%ignore sbstack_wifi_mpdu;
%include <sbstack/wifi_format.h>

/* A list of (name, number), whose names stay alive during the call. */
%typemap(in) (const sbstack_wifi_receiver_option* options, size_t n_options) {
    const Py_ssize_t count = PyList_Size($input);
    if (count < 0)
        SWIG_fail;
    $2 = (size_t)count;
    $1 = PyMem_Calloc($2, sizeof *$1);
    if (!$1) {
        PyErr_NoMemory();
        SWIG_fail;
    }
    for (Py_ssize_t i = 0; i < count; i++)
        if (!PyArg_ParseTuple(PyList_GET_ITEM($input, i), "sd", &$1[i].name, &$1[i].value))
            SWIG_fail;
}
%typemap(freearg) (const sbstack_wifi_receiver_option* options, size_t n_options) {
    PyMem_Free($1);
}

%owned(sbstack_wifi_receiver)
%ignore sbstack_wifi_receiver_option;
%ignore sbstack_wifi_receiver_set_cancel;
%ignore sbstack_wifi_receiver_write;
%ignore sbstack_wifi_frame::bytes;
%ignore sbstack_wifi_frame::antenna_level_db;
%ignore sbstack_wifi_frame::carriers;
%ignore sbstack_wifi_frame::csi;
%thread sbstack_wifi_receiver_create;
%thread sbstack_wifi_receiver_cut;
%thread sbstack_wifi_receiver_read;
%thread sbstack_wifi_receiver_write_rows;
%typemap(ret) const sbstack_wifi_frame* {
    if (PyErr_Occurred()) { /* from a signal handler */
        Py_DECREF($result);
        SWIG_fail;
    }
}
%immutable;
%include <sbstack/wifi_receiver.h>
%mutable;

/* A list of bytes objects, which nothing changes during the call. */
%typemap(in) (const sbstack_wifi_mpdu* frames, size_t count) {
    const Py_ssize_t count = PyList_Size($input);
    if (count < 0)
        SWIG_fail;
    $2 = (size_t)count;
    $1 = PyMem_Calloc($2, sizeof *$1);
    if (!$1) {
        PyErr_NoMemory();
        SWIG_fail;
    }
    for (Py_ssize_t i = 0; i < count; i++) {
        char* bytes = NULL;
        Py_ssize_t size = 0;
        if (PyBytes_AsStringAndSize(PyList_GET_ITEM($input, i), &bytes, &size) < 0)
            SWIG_fail;
        $1[i] = (sbstack_wifi_mpdu){ (const uint8_t*)bytes, (size_t)size };
    }
}
%typemap(freearg) (const sbstack_wifi_mpdu* frames, size_t count) { PyMem_Free($1); }

%owned(sbstack_wifi_transmitter)
%ignore sbstack_wifi_burst::samples;
%thread sbstack_wifi_transmit;
%thread sbstack_wifi_transmit_psdu;
%include <sbstack/wifi_transmitter.h>

%typemap(in, numinputs=0) size_t* size (size_t written) "$1 = &written;"
%typemap(argout) size_t* size {
    Py_DECREF($result);
    $result = PyLong_FromSize_t(*$1);
}
/* An entry only borrows its format. SWIG's own rule would take it from Python, and leak it. */
%typemap(in) const sbstack_wifi_format* {
    if (!SWIG_IsOK(SWIG_ConvertPtr($input, (void**)&$1, $descriptor, 0)))
        SWIG_exception_fail(SWIG_TypeError, "expected a wifi_format");
}
%include <sbstack/wifi_pcap.h>

%inline %{
static void sbstack_wifi_receiver_listen_for_signals(sbstack_wifi_receiver* receiver)
{
    sbstack_wifi_receiver_set_cancel(receiver, interrupted, NULL);
}

/* Takes samples [n_rx][length], from the column `first` on. The receiver has checked n_rx. */
static size_t sbstack_wifi_receiver_write_rows(sbstack_wifi_receiver* receiver,
                                               const sbstack_complex* samples, size_t n_rx,
                                               size_t length, size_t first)
{
    const sbstack_complex* antennas[SBSTACK_MAX_ANTENNAS];
    for (size_t rx = 0; rx < n_rx; rx++)
        antennas[rx] = samples + rx * length;
    return sbstack_wifi_receiver_write(receiver, antennas, first, length - first);
}

static PyObject* sbstack_wifi_frame_with_crc(const sbstack_wifi_frame* frame)
{
    return PyBytes_FromStringAndSize((const char*)frame->bytes,
                                     (Py_ssize_t)frame->size + SBSTACK_CRC32_BYTES);
}

static void sbstack_wifi_frame_arrays(const sbstack_wifi_frame* frame, float* antenna_level_db,
                                      int* carriers, sbstack_complex* csi)
{
    const size_t n_rx = (size_t)frame->n_rx, n_carriers = (size_t)frame->n_carriers;
    memcpy(antenna_level_db, frame->antenna_level_db, n_rx * sizeof *antenna_level_db);
    if (!n_carriers)
        return;
    memcpy(carriers, frame->carriers, n_carriers * sizeof *carriers);
    memcpy(csi, frame->csi, n_carriers * n_rx * (size_t)frame->n_streams * sizeof *csi);
}

static void sbstack_wifi_burst_copy(const sbstack_wifi_burst* burst, size_t n_tx,
                                    sbstack_complex* samples)
{
    memcpy(samples, burst->samples, n_tx * burst->size * sizeof *samples);
}
%}
