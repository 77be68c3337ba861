# SPDX-License-Identifier: GPL-3.0-or-later
id: sbstack_wifi_tx
label: 802.11n Transmitter
category: '[SB-Stack]/4 Wi-Fi/With Separate Stages'
flags: [python]

parameters:
-   id: mcs
    label: MCS
    dtype: int
    default: '11'
-   id: amplitude
    label: Amplitude
    dtype: real
    default: '1.0'
-   id: gap
    label: Gap (symbols)
    dtype: int
    default: '0'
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
-   id: scrambler_seed
    label: Scrambler Seed
    category: Advanced
    dtype: int
    default: '0'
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
    multiplicity: ${ min(mcs or 0, 31) // 8 + 1 }

asserts:
- ${ 'sbstack' not in globals() or sbstack._companion.check() }

templates:
    imports: from gnuradio import sbstack
    make: |-
        sbstack.wifi_tx(
            ${mcs}, amplitude=${amplitude}, gap=${gap}, scrambler_seed=${scrambler_seed},
            length_key=${length_key}, max_backlog=${max_backlog}, continuous=${continuous})
    callbacks:
    - set_amplitude(${amplitude})
    - set_max_backlog(${max_backlog})

documentation: |-
    Sends each PDU as an 802.11n packet: HT-mixed, 20 MHz, long guard interval, BCC. It adds the CRC-32. At 20 MS/s the signal is standard Wi-Fi; at any other rate it scales. For the other formats, use the Wi-Fi Transmitter.

    MCS: 0 to 7 use one stream, 8 to 15 two, 16 to 23 three and 24 to 31 four. Each group runs from BPSK at rate 1/2 to 64-QAM at rate 5/6.

    Amplitude: the rms of each output. Peaks are some 12 dB higher, so use about 0.2 for a radio.

    Gap: silent symbols of 80 samples after each packet. A length tag gives each packet's samples with its gap, for a radio's burst mode.

    Output: Continuous fills the time between packets with zeros and has no length tags. Use it for a radio with several channels, which may not start each burst together.

    Max Backlog: a PDU that comes while so many wait is dropped, with a warning. With 0 none is dropped, and the log warns from 1000 on.

    Scrambler Seed: from 1 to 127, or 0 for a new one in each packet.

file_format: 1
