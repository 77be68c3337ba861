# SPDX-License-Identifier: GPL-3.0-or-later
id: sbstack_ofdm_rx
label: MIMO OFDM Receiver
category: '[SB-Stack]/5 OFDM Link'
flags: [python]

parameters:
-   id: n_tx
    label: Transmit Antennas
    dtype: int
    default: '2'
-   id: n_rx
    label: Receive Antennas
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
-   id: code
    label: Space-Time Code
    dtype: string
    default: ''
    options: ['', alamouti, golden]
    option_labels: [None, Alamouti, Golden]
    hide: ${ 'none' if code else 'part' }
-   id: samp_rate
    label: Sample Rate
    dtype: real
    default: samp_rate
-   id: algorithm
    label: Detector
    dtype: string
    default: auto
    options: [auto, layered, ep, mmse, zf]
    option_labels: [SB-Stack, Layered, Expectation propagation, MMSE, Zero forcing]
-   id: doppler
    label: Doppler (cycles/symbol)
    dtype: real
    default: '0'
    hide: ${ 'none' if doppler else 'part' }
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
-   id: delay_spread
    label: Delay Spread (samples)
    category: Advanced
    dtype: real
    default: '0'
    hide: part
-   id: smoothing
    label: Smoothing
    category: Advanced
    dtype: raw
    default: None
    hide: part
-   id: phase_noise
    label: Phase Noise (rad)
    category: Advanced
    dtype: real
    default: '0.01'
    hide: part
-   id: clock_ppm
    label: Clock Offset (ppm)
    category: Advanced
    dtype: real
    default: '40'
    hide: part
-   id: llr_clip
    label: LLR Clip
    category: Advanced
    dtype: real
    default: '16'
    hide: part
-   id: max_nodes
    label: Max Nodes
    category: Advanced
    dtype: int
    default: '4096'
    hide: part
-   id: node_budget
    label: Node Budget
    category: Advanced
    dtype: real
    default: '0'
    hide: part
-   id: threads
    label: Threads
    category: Advanced
    dtype: int
    default: '1'
    hide: part
-   id: stats_interval
    label: Stats Interval (s)
    category: Advanced
    dtype: real
    default: '1'
    hide: part

inputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ min(n_rx or 1, 64) }

outputs:
-   domain: message
    id: pdus
    optional: true
-   domain: message
    id: stats
    optional: true
-   domain: message
    id: stream0
    optional: true
-   domain: message
    id: stream1
    optional: true
    hide: ${ (n_tx or 1) < 2 }
-   domain: message
    id: stream2
    optional: true
    hide: ${ (n_tx or 1) < 3 }
-   domain: message
    id: stream3
    optional: true
    hide: ${ (n_tx or 1) < 4 }
-   domain: message
    id: stream4
    optional: true
    hide: ${ (n_tx or 1) < 5 }
-   domain: message
    id: stream5
    optional: true
    hide: ${ (n_tx or 1) < 6 }
-   domain: message
    id: stream6
    optional: true
    hide: ${ (n_tx or 1) < 7 }
-   domain: message
    id: stream7
    optional: true
    hide: ${ (n_tx or 1) < 8 }

asserts:
- ${ 'sbstack' not in globals() or sbstack._companion.check() }

templates:
    imports: from gnuradio import sbstack
    make: |-
        sbstack.ofdm_rx(
            ${n_tx}, ${n_rx}, ${fft_len}, ${cp_len}, samp_rate=${samp_rate}, algorithm=${algorithm},
            doppler=${doppler}, delay_spread=${delay_spread}, smoothing=${smoothing},
            phase_noise=${phase_noise}, clock_ppm=${clock_ppm}, llr_clip=${llr_clip}, max_nodes=${max_nodes},
            node_budget=${node_budget}, threads=${threads}, stats_interval=${stats_interval},
            code=${code}, data_carriers=${data_carriers}, pilot_carriers=${pilot_carriers},
            pilot_spacing=${pilot_spacing}, pilot_shift=${pilot_shift}, constellation=${constellation})
    callbacks:
    - set_algorithm(${algorithm})
    - set_samp_rate(${samp_rate})

documentation: |-
    Receives the bursts of the MIMO OFDM Transmitter from raw samples, at any gain. Give both the same Transmit Antennas, FFT Length, Cyclic Prefix, Space-Time Code and Carriers tab. Each packet's header gives its length, constellation, channel code and rate.

    pdus: each payload whose CRC-32 is right, without it. The metadata has offset, time, snr_db, level_db, frequency_offset, csi, order, fec and rate.

    stats: a dict of counters, such as bursts, bad_headers, crc_errors and packets, every Stats Interval.

    stream0, stream1 and so on: each stream's symbols. Connect one to a QT GUI Constellation Sink of the type Complex Message.

    Sample Rate: only turns the reported frequency offset into Hz, and helps to read rx_time tags.

    Doppler: above 0, the channel is followed within each packet. That needs comb pilots, and takes more time.

    Max Nodes and Node Budget: the detector's work on one vector, and its mean work (0 for no limit). For three or more streams on a live radio, set a budget or choose the layered detector.

    Data Carriers and Pilot Carriers: lists that count from DC, which stays empty. None fills the middle 7/8 of the band, with 4 to 32 pilots.

    Comb Pilot Spacing: instead of pilot carriers, each antenna has one carrier in this many to itself, for channels that move. Comb Shift scatters them; 8 and 3 suit two antennas.

    Own Constellation: a constellation object or a list of points. It replaces the QAM of its size.

file_format: 1
