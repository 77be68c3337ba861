# SPDX-License-Identifier: GPL-3.0-or-later
id: sbstack_ofdm_tx
label: MIMO OFDM Transmitter
category: '[SB-Stack]/5 OFDM Link'
flags: [python]

parameters:
-   id: n_tx
    label: Transmit Antennas
    dtype: int
    default: '2'
-   id: fft_len
    label: FFT Length
    dtype: int
    default: '64'
-   id: cp_len
    label: Cyclic Prefix
    dtype: int
    default: '16'
-   id: order
    label: Constellation Size
    dtype: int
    default: '4'
    options: ['2', '4', '16', '64', '256', '1024']
    option_labels: [BPSK, QPSK, 16-QAM, 64-QAM, 256-QAM, 1024-QAM]
-   id: fec
    label: Channel Code
    dtype: string
    default: convolutional
    options: [convolutional, ldpc]
    option_labels: [Convolutional, LDPC]
-   id: rate
    label: Code Rate
    dtype: string
    default: '"1/2"'
    options: ['"1/2"', '"2/3"', '"3/4"', '"5/6"']
    option_labels: [1/2, 2/3, 3/4, 5/6]
-   id: code
    label: Space-Time Code
    dtype: string
    default: ''
    options: ['', alamouti, golden]
    option_labels: [None, Alamouti, Golden]
    hide: ${ 'none' if code else 'part' }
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
-   id: data_carriers
    label: Data Carriers
    category: Carriers
    dtype: raw
    default: None
    hide: part
-   id: pilot_carriers
    label: Pilot Carriers
    category: Carriers
    dtype: raw
    default: None
    hide: part
-   id: pilot_spacing
    label: Comb Pilot Spacing
    category: Carriers
    dtype: int
    default: '0'
    hide: ${ 'none' if pilot_spacing else 'part' }
-   id: pilot_shift
    label: Comb Shift
    category: Carriers
    dtype: int
    default: '0'
    hide: ${ 'none' if pilot_shift else 'part' }
-   id: constellation
    label: Own Constellation
    category: Carriers
    dtype: raw
    default: None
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
        sbstack.ofdm_tx(
            ${n_tx}, ${fft_len}, ${cp_len}, ${order}, fec=${fec}, rate=${rate}, amplitude=${amplitude},
            gap=${gap}, continuous=${continuous}, max_backlog=${max_backlog}, length_key=${length_key},
            code=${code}, data_carriers=${data_carriers}, pilot_carriers=${pilot_carriers},
            pilot_spacing=${pilot_spacing}, pilot_shift=${pilot_shift}, constellation=${constellation})
    callbacks:
    - set_order(${order})
    - set_fec(${fec})
    - set_rate(${rate})
    - set_max_backlog(${max_backlog})
    - set_amplitude(${amplitude})

documentation: |-
    Sends each PDU of 1 to 65,535 bytes as a MIMO-OFDM burst, with a preamble, a header and a CRC-32. The MIMO OFDM Receiver needs the same Transmit Antennas, FFT Length, Cyclic Prefix, Space-Time Code and Carriers tab.

    Constellation Size, Channel Code and Code Rate: the header tells the receiver, so they can change while running. A PDU's metadata may hold its own order, fec and rate, and a tx_time.

    Max Backlog: a PDU that comes while so many wait is dropped, with a warning. With 0 none is dropped.

    Amplitude: the rms of each output. Peaks are some 12 dB higher, so use about 0.2 for a radio.

    Gap: silent symbols after each packet. A length tag gives each packet's samples with its gap, for a radio's burst mode.

    Output: Continuous fills the time between packets with zeros and has no length tags. Use it for a radio with several channels, which may not start each burst together.

    Data Carriers and Pilot Carriers: lists that count from DC, which stays empty. None fills the middle 7/8 of the band, with 4 to 32 pilots.

    Comb Pilot Spacing: instead of pilot carriers, each antenna has one carrier in this many to itself, for channels that move. Comb Shift scatters them; 8 and 3 suit two antennas.

    Own Constellation: a constellation object or a list of points. It replaces the QAM of its size.

file_format: 1
