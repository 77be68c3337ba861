# SPDX-License-Identifier: GPL-3.0-or-later
id: sbstack_wifi_transmitter
label: Wi-Fi Transmitter
category: '[SB-Stack]/4 Wi-Fi'
flags: [python, cpp]

parameters:
-   id: n_tx
    label: Transmit Antennas
    dtype: int
    default: '2'
-   id: bandwidth
    label: Bandwidth
    dtype: real
    default: 20e6
    options: ['20e6', '40e6', '80e6', '10e6', '5e6']
    option_labels: [20 MHz, 40 MHz, 80 MHz, 10 MHz (802.11p), 5 MHz (802.11p)]
-   id: format
    label: Format
    dtype: string
    default: ht
    options: [legacy, ht, vht]
    option_labels: [802.11a/g/p, 802.11n, 802.11ac]
-   id: mcs
    label: MCS
    dtype: int
    default: '11'
-   id: streams
    label: Streams
    dtype: int
    default: '0'
    hide: ${ 'none' if format == 'vht' or streams else 'part' }
-   id: ldpc
    label: Code
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: [Convolutional, LDPC]
    hide: ${ 'none' if ldpc else 'part' }
-   id: short_guard
    label: Guard Interval
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: [Long, Short]
    hide: ${ 'none' if short_guard else 'part' }
-   id: amplitude
    label: Amplitude
    dtype: real
    default: '1.0'
-   id: gap
    label: Gap (symbols)
    dtype: int
    default: '0'
    hide: ${ 'none' if gap else 'part' }
-   id: continuous
    label: Output
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: [Tagged bursts, Continuous]
-   id: max_backlog
    label: Max Backlog (PDUs)
    dtype: int
    default: '0'
    hide: ${ 'none' if max_backlog else 'part' }
-   id: stbc
    label: STBC
    category: Advanced
    dtype: int
    default: '0'
    hide: ${ 'none' if stbc else 'part' }
-   id: aggregate
    label: Always Aggregate
    category: Advanced
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if aggregate else 'part' }
-   id: extension_streams
    label: Extension Streams
    category: Advanced
    dtype: int
    default: '0'
    hide: ${ 'none' if extension_streams else 'part' }
-   id: mapping
    label: Spatial Mapping
    category: Advanced
    dtype: raw
    default: None
    hide: part
-   id: samp_rate
    label: Sample Rate
    category: Advanced
    dtype: real
    default: '0'
    hide: ${ 'none' if samp_rate else 'part' }
-   id: primary
    label: Primary Channel
    category: Advanced
    dtype: int
    default: '0'
    hide: part
-   id: window
    label: Window (ns)
    category: Advanced
    dtype: real
    default: '100'
    hide: part
-   id: scrambler_seed
    label: Scrambler Seed
    category: Advanced
    dtype: int
    default: '0'
    hide: part
-   id: pad_to
    label: Pad To
    category: Advanced
    dtype: int
    default: '1'
    hide: part
-   id: length_key
    label: Length Key
    category: Advanced
    dtype: string
    default: packet_len
    hide: part

inputs:
-   domain: message
    id: pdus

outputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ min(n_tx or 1, 8) }

asserts:
- ${ 'sbstack' not in globals() or sbstack._companion.check() }

templates:
    imports: from gnuradio import sbstack
    make: |-
        sbstack.wifi_transmitter(
            ${n_tx}, ${bandwidth}, format=${format}, mcs=${mcs}, streams=${streams}, ldpc=${ldpc},
            short_guard=${short_guard}, stbc=${stbc}, aggregate=${aggregate},
            extension_streams=${extension_streams}, mapping=${mapping}, amplitude=${amplitude},
            samp_rate=${samp_rate}, primary=${primary}, window=${window},
            scrambler_seed=${scrambler_seed}, gap=${gap}, pad_to=${pad_to},
            continuous=${continuous}, max_backlog=${max_backlog}, length_key=${length_key})
    callbacks:
    - set_mcs(${mcs})
    - set_amplitude(${amplitude})
    - set_max_backlog(${max_backlog})

cpp_templates:
    includes: ['#include <gnuradio/sbstack/wifi_transmitter.h>']
    declarations: gr::sbstack::wifi_transmitter::sptr ${id};
    make: <% from gnuradio.sbstack._companion import cpp %>${ cpp.make(id) }
    callbacks: ['<% from gnuradio.sbstack._companion import cpp %>${ cpp.setters(id) }']
    packages: [gnuradio-sbstack]
    link: ['gnuradio::gnuradio-sbstack']

documentation: |-
    Sends each PDU as a packet of 802.11a/g/p, 802.11n or 802.11ac, and adds the CRC-32. There is no MAC: the PDU is the whole frame.

    A PDU's metadata overrules the settings here, with the keys format, mcs, streams, bandwidth, ldpc, short_guard and stbc. A received PDU works as it is. tx_time becomes the radio's tag, and frame_sizes cuts a PDU into the frames of an aggregate.

    MCS: in 802.11a/g/p, 0 to 7 are 6 to 54 Mbit/s. In 802.11n, 0 to 7 use one stream, 8 to 15 two, and so on up to 31. In 802.11ac it is 0 to 9, and Streams gives their number. It can change while running.

    Amplitude: the rms of each output. Peaks are some 12 dB higher, so use about 0.2 for a radio.

    Gap: silent symbols of 4 µs after each packet.

    Output: Tagged bursts have a length tag, for a radio's burst mode. Continuous fills the time between packets with zeros and has no tags. Use it for a radio with several channels, unless each PDU has a tx_time.

    Max Backlog: a PDU that comes while so many wait is dropped, with a warning. With 0 none is dropped, and the log warns from 1000 on.

    Sample Rate: 2, 4 or 8 times the Bandwidth, or 0 for the Bandwidth itself. Primary Channel: the 20 MHz channel of narrower packets, counted from the lowest frequency.

    Spatial Mapping: a beamforming matrix [antenna][stream], or one for each carrier. Pad To: zeros fill each burst to a multiple of so many samples.

file_format: 1
