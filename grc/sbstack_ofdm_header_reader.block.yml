# SPDX-License-Identifier: GPL-3.0-or-later
id: sbstack_ofdm_header_reader
label: OFDM Header Reader
category: '[SB-Stack]'
flags: [python]

parameters:
-   id: n_rx
    label: Receive Antennas
    dtype: int
    default: '2'
-   id: format
    label: OFDM Format
    dtype: raw
    default: waveform
    hide: part
-   id: clock_ppm
    label: Clock Offset (ppm)
    dtype: real
    default: '40'
    hide: part

inputs:
-   domain: stream
    dtype: complex
    vlen: ${ format.fft_len() if hasattr(format, 'fft_len') else 1 }
    multiplicity: ${ min(max(n_rx, 1), 64) }

outputs:
-   domain: stream
    dtype: complex
    vlen: ${ format.fft_len() if hasattr(format, 'fft_len') else 1 }
    multiplicity: ${ min(max(n_rx, 1), 64) }

asserts:
- ${ hasattr(format, 'fft_len') }
- ${ 1 <= n_rx <= 64 }
- ${ 0 <= clock_ppm <= 1000 }

templates:
    imports: from gnuradio import sbstack
    make: sbstack.ofdm_header_reader(${n_rx}, ${format}, ${clock_ppm})

documentation: |-
    Follows MIMO Burst Sync and a forward FFT without a window or shift. It reads each burst's header and passes on its frame, without the drift in phase and clock that the header shows.

    Its tags give the MIMO Channel Estimator the frame's length and, under the key noise_var, its noise. They give the soft detector the constellation, and the OFDM Decoder the rest.

    OFDM Format: the ID of an OFDM Format block.

    For its counters, poll stats with a Function Probe.

file_format: 1
