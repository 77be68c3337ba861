# SPDX-License-Identifier: GPL-3.0-or-later
"""GNU Radio's own OFDM packets on two antennas, with the channel from its ofdm_chanest tags."""
import air
import numpy as np
from flowgraphs import Graph, tag
from gnuradio import blocks, digital, gr, gr_unittest, sbstack
from gnuradio.digital import ofdm_txrx as stock

PACKETS, SIZE, SYMBOLS = 60, 476, 40  # with the CRC, 476 bytes fill 40 symbols of QPSK
DATA, PILOTS = stock._def_occupied_carriers, stock._def_pilot_carriers
SYNC = [make(64, DATA, PILOTS) for make in (stock._make_sync_word1, stock._make_sync_word2)]
QPSK = digital.constellation_qpsk()
POINTS = np.array(QPSK.points())


def run(*chain):
    top = gr.top_block()
    top.connect(*chain)
    top.run()
    return np.array(chain[-1].data())


class StockTags(gr_unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        rng = np.random.default_rng(0)
        cls.sent = rng.integers(256, size=(PACKETS, SIZE), dtype=np.uint8)
        x = run(blocks.vector_source_b(cls.sent.ravel().tolist()),
                blocks.stream_to_tagged_stream(1, 1, SIZE, "packet_length"),
                digital.ofdm_tx(bps_payload=2), blocks.vector_sink_c())
        x = np.pad(x.reshape(PACKETS, -1), ((0, 0), (400, 0))).reshape(1, -1) / x.std()
        y = air.convolve(np.pad(x, ((0, 0), (0, 2000))), air.multipath(rng, 2, 1, taps=3))
        cls.y = air.add_noise(rng, air.shift_frequency(y, 0.2 / 64), 10 ** -2.2)

    def symbols(self, true_frequency=None):
        """[packet][symbol][carrier][rx], cut and corrected as the stock synchroniser says."""
        found = Graph(digital.ofdm_sync_sc_cfb(64, 16), [self.y[0].astype("c8")],
                      outputs=["float32", "uint8"]).finish()
        packets = []
        for trigger in np.flatnonzero(found.data(1)):
            cycles = true_frequency or found.data(0)[trigger] / np.pi / 64
            burst = air.shift_frequency(self.y[:, trigger - 80:][:, :80 * (3 + SYMBOLS)], -cycles)
            packets.append(np.fft.fftshift(np.fft.fft(burst.reshape(2, -1, 80)[..., 16:]), -1))
        self.assertEqual(len(packets), PACKETS)
        return np.moveaxis(packets, 1, -1).astype("c8")

    def delivered(self, symbols, fronts, detector, carriers):
        """`fronts` gives the block and port behind each antenna's source."""
        top, sink = gr.top_block(), blocks.vector_sink_b()
        frames = [tag(at * symbols.shape[1], "frame", 0) for at in range(PACKETS)]
        for rx, front in enumerate(fronts):
            source = blocks.vector_source_c(symbols[..., rx].ravel().tolist(), False, 64, frames)
            top.connect(source, front, (detector, rx))
        top.connect(detector, sink)
        top.run()
        labels = np.reshape(sink.data(), (PACKETS, 1 + SYMBOLS, -1))[:, 1:, carriers]
        got = (labels.reshape(PACKETS, -1, 4) << [0, 2, 4, 6]).sum(axis=-1)[:, :SIZE]
        return (got == self.sent).all(axis=1).sum()

    def by_stock_tags(self, symbols):
        detector = sbstack.hard_detector(1, 2, POINTS, vlen=64, output="labels", csi_layout="rows",
                                         csi_key="ofdm_sync_chan_taps")
        estimators = [digital.ofdm_chanest_vcvc(*SYNC, 1 + SYMBOLS) for _ in range(2)]
        return self.delivered(symbols, estimators, detector, np.array(DATA[0]) + 32)

    def test_the_tags_fail_only_because_nothing_follows_the_phase(self):
        plain = self.by_stock_tags(self.symbols())
        without_drift = self.by_stock_tags(self.symbols(true_frequency=0.2 / 64))
        print(f"{plain} packets of {PACKETS}, and {without_drift} at the true frequency")
        self.assertLess(plain, PACKETS / 2)
        self.assertGreater(without_drift, 0.9 * PACKETS)

    def test_channel_estimator_in_their_place_follows_it(self):
        frame = sbstack.frame_format(
            np.reshape(SYNC[1], (1, 64, 1)), data_items=1 + SYMBOLS, data_carriers=DATA[0],
            pilot_carriers=PILOTS[0], pilots=np.array(stock._def_pilot_symbols)[..., None])
        estimator = sbstack.channel_estimator(2, frame, smoothing=4)
        detector = sbstack.hard_detector(1, 2, POINTS, vlen=48, output="labels")
        delivered = self.delivered(self.symbols()[:, 1:], [(estimator, 0), (estimator, 1)],
                                   detector, slice(None))
        print(f"{delivered} packets of {PACKETS} through channel_estimator")
        self.assertGreater(delivered, 0.9 * PACKETS)


if __name__ == "__main__":
    gr_unittest.main()
