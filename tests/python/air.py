# SPDX-License-Identifier: GPL-3.0-or-later
"""What happens to samples between two radios, in NumPy, and the packet links run on arrays.

Signals are [antenna, sample].
"""

import contextlib

import numpy as np
import pmt
from gnuradio import blocks, gr, sbstack
from pieces import Feeder


def gaussian(rng, *shape):
    return (rng.standard_normal(shape) + 1j * rng.standard_normal(shape)) / np.sqrt(2)


def multipath(rng, n_rx, n_tx, spread=1.0, taps=8):
    """Rayleigh impulse responses [tap, rx, tx] of unit power, which falls by e every `spread`."""
    profile = np.exp(-np.arange(taps) / spread)
    return gaussian(rng, taps, n_rx, n_tx) * np.sqrt(profile / profile.sum())[:, None, None]


def convolve(x, taps):
    y = np.zeros((taps.shape[1], x.shape[1] + len(taps) - 1), complex)
    for delay, matrix in enumerate(taps):
        y[:, delay:delay + x.shape[1]] += matrix @ x
    return y


def shift_frequency(x, cycles_a_sample):
    return x * np.exp(2j * np.pi * cycles_a_sample * np.arange(x.shape[1]))


def resample(x, ppm, reach=24):
    """As a clock that is slow by `ppm` samples the signal: a windowed sinc between the samples."""
    times = np.arange(int(x.shape[1] / (1 + ppm * 1e-6))) * (1 + ppm * 1e-6)
    whole = np.floor(times).astype(int)
    padded = np.pad(x, ((0, 0), (reach, reach + 1)))
    y = np.zeros((len(x), len(times)), complex)
    for tap in range(1 - reach, reach + 1):
        distance = tap - (times - whole)
        kernel = np.sinc(distance) * np.cos(np.pi * distance / (2 * reach)) ** 2
        y += padded[:, whole + tap + reach] * kernel
    return y


def add_noise(rng, x, variance):
    return x + gaussian(rng, *x.shape) * np.sqrt(variance)


def pdu(payload, **metadata):
    return pmt.cons(pmt.to_pmt(metadata), pmt.init_u8vector(len(payload), list(payload)))


def rx_time(seconds, epoch=0):
    return pmt.make_tuple(pmt.from_uint64(epoch + int(seconds // 1)), pmt.from_double(seconds % 1))


def post_to(framer, messages, last=False):
    """Queues payloads or PMTs. After the last, the flowgraph ends by itself."""
    post = framer.to_basic_block()._post
    for message in messages:
        post(pmt.intern("pdus"), pdu(message) if isinstance(message, bytes) else message)
    if last:
        post(pmt.intern("system"), pmt.cons(pmt.intern("done"), pmt.from_long(1)))


def post(transmitter, messages, last=False):
    first_stage = getattr(transmitter, "encoder", getattr(transmitter, "framer", transmitter))
    post_to(first_stage, messages, last)


@contextlib.contextmanager
def running(top):
    top.start()
    try:
        yield top
    finally:
        top.stop()
        top.wait()


def transmit(mcs, messages, **options):
    """Runs wifi_tx on payloads or PMTs. Returns the samples, port 0's tags and the counters."""
    return send_through(sbstack.wifi_tx(mcs, **options), messages)


def send_through(block, messages):
    """The same for any transmitter."""
    top = gr.top_block()
    sinks = [blocks.vector_sink_c() for _ in range(block.output_signature().min_streams())]
    for port, sink in enumerate(sinks):
        top.connect((block, port), sink)
    post(block, messages, last=True)
    top.run()
    return np.array([sink.data() for sink in sinks]), sinks[0].tags(), block.stats()


def receive(samples, tags=(), pieces=None, **options):
    """Runs wifi_rx to the end. Returns the payloads, their metadata and the counters.

    `tags` is a list for all ports or a dict by port. `pieces` is the most samples to give at once.
    """
    return receive_through(sbstack.wifi_rx(len(samples), **options), samples, tags, pieces)


def receive_through(block, samples, tags=(), pieces=None):
    """The same for any receiver."""
    top, sink = gr.top_block(), blocks.message_debug()
    tags = tags if isinstance(tags, dict) else dict.fromkeys(range(len(samples)), tags)
    feeder = pieces and Feeder(getattr(block, "sync", block), samples.astype("c8"), tags, pieces)
    for port, antenna in enumerate(samples):
        top.connect((feeder, port) if pieces else
                    blocks.vector_source_c(antenna.tolist(), tags=tags[port]), (block, port))
    top.msg_connect(block, "pdus", sink, "store")
    top.run()
    if pieces:
        feeder.assert_pieces_were_small()
    pdus = [sink.get_message(i) for i in range(sink.num_messages())]
    return ([bytes(pmt.u8vector_elements(pmt.cdr(one))) for one in pdus],
            [pmt.to_python(pmt.car(one)) for one in pdus], block.stats())
