# SPDX-License-Identifier: GPL-3.0-or-later
id: sbstack_ofdm_header_inserter
label: OFDM Header Inserter
category: '[SB-Stack]/5 OFDM Link/Stages'
flags: [python, cpp]

parameters:
-   id: format
    label: OFDM Format
    dtype: raw
    default: waveform
    hide: part
-   id: amplitude
    label: Amplitude
    dtype: real
    default: '1.0'
-   id: gap
    label: Gap (symbols)
    dtype: int
    default: '0'
    hide: ${ 'none' if gap else 'part' }
-   id: length_key
    label: Length Key
    category: Advanced
    dtype: string
    default: packet_len
    hide: part

inputs:
-   domain: stream
    dtype: complex
    vlen: ${ format.fft_len() if hasattr(format, 'fft_len') else 1 }
    multiplicity: ${ format.n_tx() if hasattr(format, 'fft_len') else 2 }

outputs:
-   domain: stream
    dtype: complex
    vlen: ${ format.fft_len() if hasattr(format, 'fft_len') else 1 }
    multiplicity: ${ format.n_tx() if hasattr(format, 'fft_len') else 2 }

asserts:
- ${ 'sbstack' not in globals() or sbstack._companion.check() }

templates:
    imports: from gnuradio import sbstack
    make: sbstack.ofdm_header_inserter(${format}, amplitude=${amplitude}, gap=${gap}, length_key=${length_key})
    callbacks:
    - set_amplitude(${amplitude})

cpp_templates:
    includes: ['#include <gnuradio/sbstack/ofdm_stages.h>']
    declarations: gr::sbstack::ofdm_header_inserter::sptr ${id};
    make: <% from gnuradio.sbstack._companion import cpp %>${ cpp.make(id) }
    callbacks: ['<% from gnuradio.sbstack._companion import cpp %>${ cpp.setters(id) }']
    packages: [gnuradio-sbstack]
    link: ['gnuradio::gnuradio-sbstack']

documentation: |-
    Follows the Training Inserter. It puts the sync field before each frame, and the header on its training. Each output goes to a reverse FFT without a window or shift, and then to an OFDM Cyclic Prefixer.

    OFDM Format: the ID of an OFDM Format block.

    Amplitude: the rms of each output. Peaks are some 12 dB higher, so use about 0.2 for a radio.

    Gap: silent symbols after each packet. A length tag gives each packet's samples with its gap, for a radio's burst mode.

file_format: 1
