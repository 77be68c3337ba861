# SPDX-License-Identifier: GPL-3.0-or-later
"""The training and pilots of a simulated frame, and the module's estimator for them."""
import numpy as np

from .. import core
from .channels import delay_profile
from .study import Study

_MAX_WINDOW = 65536


class Pilots:
    """The frame around so many channel uses of data on each carrier.

    Transmitters train in turn, and share a symbol of pilots as combs. One transmitter on its own
    has the power of all. Where the channel moves, pilots also follow the last data.
    """

    def __init__(self, study: Study, uses: int) -> None:
        self._study, self._padded_uses = study, uses
        turns = study.tx**0.5 * np.eye(study.tx)
        if study.profile:
            interval = study.pilot_interval
            if study.doppler:
                groups = -(-uses // interval)
                interval = -(-uses // groups)
                self._padded_uses = groups * interval + 1  # no frame ends on pilots
            combs = turns[np.add.outer(range(study.tx), range(study.ofdm)) % study.tx]
            self._format = core.FrameFormat(turns, vlen=study.ofdm, pilot_interval=interval,
                                            pilots=combs)
        else:
            self._format = core.FrameFormat(turns, vlen=study.ofdm or 1)
        self.items = self._format.items(self._padded_uses)
        self.data_items = self._format.data_index(uses)[0][:, 0]

    def sent(self) -> np.ndarray:
        """[carrier, item, tx], with zeros for the data."""
        silence = np.zeros((self._padded_uses, self._format.vlen, self._study.tx))
        return self._format.insert(silence).swapaxes(0, 1)

    def estimator(self) -> core.ChannelEstimator:
        """The Wiener filter for a profile's longest delay and the Doppler; else least squares."""
        study, samples = self._study, 0.0
        if study.profile:
            longest = delay_profile(study).delays.max() * study.ofdm
            samples = min(max(longest, 1e-6), study.ofdm - 1)  # 0 would leave it to the estimator
        try:
            return core.ChannelEstimator(
                study.rx, self._format, doppler=study.doppler_per_symbol, delay_spread=samples,
                tracking="none", distortion=False, window=min(self.items, _MAX_WINDOW))
        except ValueError as error:
            raise ValueError(f"the channel cannot be estimated: {error}. Lower --doppler, "
                             "--delay-spread or --pilot-interval") from None
