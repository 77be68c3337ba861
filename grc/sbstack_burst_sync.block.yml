# SPDX-License-Identifier: GPL-3.0-or-later
id: sbstack_burst_sync
label: MIMO Burst Sync
category: '[SB-Stack]/6 Your Own Waveform'
flags: [python, cpp]

parameters:
-   id: n_rx
    label: Receive Antennas
    dtype: int
    default: '2'
-   id: preamble
    label: Preamble
    dtype: raw
    default: '[[1j ** (n * n * root / 32) for n in range(64)] for root in (1, -1)]'
    hide: part
-   id: fft_len
    label: FFT Length
    dtype: int
    default: '0'
    hide: ${ 'none' if fft_len else 'part' }
-   id: cp_len
    label: Cyclic Prefix
    dtype: int
    default: '16'
    hide: ${ 'none' if fft_len else 'all' }
-   id: samples_per_symbol
    label: Samples per Symbol
    dtype: int
    default: '1'
    hide: ${ 'all' if fft_len else 'none' }
-   id: rolloff
    label: Roll-off
    dtype: real
    default: '0.35'
    hide: ${ 'none' if samples_per_symbol != 1 and not fft_len else 'all' }
-   id: skip
    label: Skip
    dtype: int
    default: '0'
    hide: ${ 'none' if skip else 'part' }
-   id: burst_items
    label: Burst Items
    dtype: int
    default: '0'
    hide: ${ 'none' if burst_items else 'part' }
-   id: max_items
    label: Max Items
    dtype: int
    default: '0'
    hide: ${ 'none' if max_items else 'part' }
-   id: samp_rate
    label: Sample Rate
    dtype: real
    default: '1'
    hide: part
-   id: max_frequency_offset
    label: Max Frequency Offset (Hz)
    category: Advanced
    dtype: raw
    default: None
    hide: part
-   id: clock_ppm
    label: Clock Offset (ppm)
    category: Advanced
    dtype: real
    default: '40'
    hide: part
-   id: use_repetition
    label: Search
    category: Advanced
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: [By a repeating field if there is one, Always by matched filters]
    hide: part
-   id: frame_key
    label: Frame Key
    category: Tags
    dtype: string
    default: frame
    hide: part
-   id: length_key
    label: Length Key
    category: Tags
    dtype: string
    default: packet_len
    hide: part
-   id: noise_key
    label: Noise Key
    category: Tags
    dtype: string
    default: noise_var
    hide: part
-   id: report_key
    label: Report Key
    category: Tags
    dtype: string
    default: burst
    hide: part

inputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ min(n_rx or 1, 64) }

outputs:
-   domain: stream
    dtype: complex
    vlen: ${ fft_len or 1 }
    multiplicity: ${ min(n_rx or 1, 64) }

asserts:
- ${ 'sbstack' not in globals() or sbstack._companion.check() }

templates:
    imports: from gnuradio import sbstack
    make: |-
        sbstack.burst_sync(
            ${n_rx}, ${preamble},
            fft_len=${fft_len}, cp_len=(${cp_len}) if (${fft_len}) else 0,
            samples_per_symbol=1 if (${fft_len}) else (${samples_per_symbol}), rolloff=${rolloff},
            skip=${skip}, burst_items=${burst_items}, max_items=${max_items}, samp_rate=${samp_rate},
            max_frequency_offset=${max_frequency_offset}, clock_ppm=${clock_ppm},
            use_repetition=${use_repetition}, frame_key=${frame_key}, length_key=${length_key},
            noise_key=${noise_key}, report_key=${report_key})
    callbacks:
    - set_samp_rate(${samp_rate})

cpp_templates:
    includes: ['#include <gnuradio/sbstack/burst_sync.h>']
    declarations: gr::sbstack::burst_sync::sptr ${id};
    make: <% from gnuradio.sbstack._companion import cpp %>${ cpp.make(id) }
    callbacks: ['<% from gnuradio.sbstack._companion import cpp %>${ cpp.setters(id) }']
    packages: [gnuradio-sbstack]
    link: ['gnuradio::gnuradio-sbstack']

documentation: |-
    Finds the bursts that start with a known preamble, corrects their timing, frequency and DC, and tags each one's first item for the MIMO Channel Estimator. It needs no threshold, and each antenna may have any gain.

    Preamble: [tx][sample], as sent. With more than one sample per symbol, give the symbols before their root-raised-cosine pulses. Use 64 or more random or Zadoff-Chu values for each transmitter.

    FFT Length: 0 for a single carrier, which needs a flat channel. Otherwise each output item is one OFDM symbol without its prefix, for an FFT block.

    Skip: so many values at the preamble's start are not put out. The training should come next.

    Burst Items: every burst has exactly so many items. Max Items: at most so many, for bursts whose header gives their length. With both at 0, a burst lasts until the next one.

    Max Frequency Offset: None is 2.5 carrier spacings, or up to 4% of the symbol rate.

file_format: 1
