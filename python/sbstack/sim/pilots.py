# SPDX-License-Identifier: GPL-3.0-or-later
"""The training and pilots of a simulated frame, and the module's estimator for them."""
import numpy as np

from .. import core
from .channels import delay_profile
from .study import Study

_MAX_WINDOW = 65536


def frame_format(study: Study) -> core.FrameFormat:
    """Transmitters train in turn, and share a symbol of pilots as combs. One transmitter on its own
    has the power of all."""
    turns = study.tx**0.5 * np.eye(study.tx)
    if not study.profile:
        return core.FrameFormat(turns, vlen=study.ofdm or 1)
    combs = turns[np.add.outer(range(study.tx), range(study.ofdm)) % study.tx]
    return core.FrameFormat(turns, vlen=study.ofdm, pilot_interval=study.pilot_interval,
                            pilots=combs)


def estimator(study: Study, items: int) -> core.ChannelEstimator:
    """The Wiener filter for a profile's longest delay and the Doppler; else least squares."""
    samples = 0.0
    if study.profile and study.ofdm > 1:
        samples = max(delay_profile(study).delays.max() * study.ofdm, 1e-6)
    try:
        return core.ChannelEstimator(
            study.rx, frame_format(study), doppler=study.doppler_per_symbol,
            delay_spread=min(samples, max(study.ofdm - 1, 0)), tracking="none", distortion=False,
            window=min(items, _MAX_WINDOW))
    except ValueError as error:
        raise ValueError(f"the channel cannot be estimated: {error}. Lower --doppler, "
                         "--delay-spread or --pilot-interval") from None
