# SPDX-License-Identifier: GPL-3.0-or-later
id: sbstack_ofdm_header_reader
label: OFDM Header Reader
category: '[SB-Stack]/5 OFDM Link/Stages'
flags: [python, cpp]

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
    multiplicity: ${ min(n_rx or 1, 64) }

outputs:
-   domain: stream
    dtype: complex
    vlen: ${ format.fft_len() if hasattr(format, 'fft_len') else 1 }
    multiplicity: ${ min(n_rx or 1, 64) }

asserts:
- ${ 'sbstack' not in globals() or sbstack._companion.check() }

templates:
    imports: from gnuradio import sbstack
    make: sbstack.ofdm_header_reader(${n_rx}, ${format}, ${clock_ppm})

cpp_templates:
    includes: ['#include <gnuradio/sbstack/ofdm_stages.h>']
    declarations: gr::sbstack::ofdm_header_reader::sptr ${id};
    make: <% from gnuradio.sbstack._companion import cpp %>${ cpp.make(id) }
    packages: [gnuradio-sbstack]
    link: ['gnuradio::gnuradio-sbstack']

documentation: |-
    Follows MIMO Burst Sync and a forward FFT without a window or shift. It reads each burst's header and passes on its frame, without the drift in phase and clock that the header shows.

    Its tags give the MIMO Channel Estimator the frame's length and, under the key noise_var, its noise. They give the soft detector the constellation, and the OFDM Decoder the rest.

    OFDM Format: the ID of an OFDM Format block.

    For its counters, poll stats with a Function Probe.

file_format: 1
