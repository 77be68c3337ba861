# SPDX-License-Identifier: GPL-3.0-or-later
id: sbstack_channel_model
label: MIMO Channel Model
category: '[SB-Stack]'
flags: [python]

parameters:
-   id: n_tx
    label: Streams
    dtype: int
    default: '2'
-   id: n_rx
    label: Receive Antennas
    dtype: int
    default: '2'
-   id: snr_db
    label: SNR (dB)
    dtype: real
    default: '15'
-   id: coherence
    label: Coherence
    dtype: int
    default: '1'
-   id: seed
    label: Seed
    dtype: int
    default: '0'
    hide: part
-   id: vlen
    label: Carriers
    dtype: int
    default: '1'
    hide: ${ 'none' if vlen > 1 else 'part' }
-   id: symbol_energy
    label: Symbol Energy
    dtype: real
    default: '1'
    hide: ${ 'none' if symbol_energy != 1 else 'part' }
-   id: channel_output
    label: Channel Output
    dtype: enum
    default: tags
    options: [tags, stream, none]
    option_labels: [Tags, Matrix stream, None]
    hide: part
-   id: delay_profile
    label: Delay Profile
    category: Fading
    dtype: real_vector
    default: '[]'
    hide: ${ 'none' if len(delay_profile) else 'part' }
-   id: doppler
    label: Doppler
    category: Fading
    dtype: real
    default: '0'
    hide: ${ 'none' if doppler else 'part' }
-   id: tx_correlation
    label: TX Correlation
    category: Fading
    dtype: real
    default: '0'
    hide: part
-   id: rx_correlation
    label: RX Correlation
    category: Fading
    dtype: real
    default: '0'
    hide: part
-   id: channel
    label: Channel
    category: Given Channel
    dtype: raw
    default: None
    hide: ${ 'part' if channel is None else 'none' }
-   id: channel_file
    label: Channel File
    category: Given Channel
    dtype: file_open
    default: ''
    hide: ${ 'none' if channel_file else 'part' }
-   id: channel_taps
    label: Channel Taps
    category: Given Channel
    dtype: int
    default: '1'
    hide: part
-   id: frequency_offset
    label: Frequency Offset
    category: Advanced
    dtype: real
    default: '0'
    hide: ${ 'none' if frequency_offset else 'part' }
-   id: csi_key
    label: CSI Key
    category: Advanced
    dtype: string
    default: csi
    hide: part
-   id: noise_key
    label: Noise Key
    category: Advanced
    dtype: string
    default: noise_var
    hide: part

inputs:
-   label: in
    domain: stream
    dtype: complex
    vlen: ${ vlen }
    multiplicity: ${ n_tx }

outputs:
-   label: out
    domain: stream
    dtype: complex
    vlen: ${ vlen }
    multiplicity: ${ n_rx }
-   label: H
    domain: stream
    dtype: complex
    vlen: ${ vlen * n_rx * n_tx }
    hide: ${ channel_output != 'stream' }

asserts:
- ${ 1 <= n_tx <= 16 }
- ${ 1 <= n_rx <= 64 }
- ${ 1 <= vlen <= 8192 }
- ${ snr_db >= -200 }
- ${ coherence >= 1 }
- ${ symbol_energy > 0 }
- ${ len(delay_profile) == 0 or (min(delay_profile) >= 0 and max(delay_profile) > 0) }
- ${ 0 <= doppler <= 0.5 }
- ${ 0 <= tx_correlation <= 1 }
- ${ 0 <= rx_correlation <= 1 }
- ${ -0.5 <= frequency_offset <= 0.5 }
- ${ 1 <= channel_taps <= 1024 }
- ${ channel is None or channel_file == '' }
- ${ channel is None or isinstance(channel, str) or numpy.size(channel) % (n_rx * n_tx) == 0 }
- ${ (channel is None and channel_file == '') or
    not (len(delay_profile) or doppler or tx_correlation or rx_correlation) }
- ${ channel_taps == 1 or channel is not None or channel_file != '' }
- ${ max(len(delay_profile), channel_taps) == 1 or vlen > 1 or channel_output == 'none' }

templates:
    imports: |-
        import numpy
        from gnuradio import sbstack
    make: |-
        sbstack.channel_model(
            ${n_tx}, ${n_rx}, ${snr_db}, ${coherence}, ${seed}, vlen=${vlen},
            symbol_energy=${symbol_energy}, channel_output='${channel_output}',
            delay_profile=${delay_profile}, doppler=${doppler}, tx_correlation=${tx_correlation},
            rx_correlation=${rx_correlation}, channel=${channel_file} or ${channel},
            channel_taps=${channel_taps}, frequency_offset=${frequency_offset},
            csi_key=${csi_key}, noise_key=${noise_key})
    callbacks:
    - set_snr_db(${snr_db})
    - set_frequency_offset(${frequency_offset})

documentation: |-
    y = H x + w, with a new H every Coherence items. H is Rayleigh fading unless a channel is given.

    SNR is per receive antenna: the noise variance is Streams * Symbol Energy / SNR. Symbol Energy is the mean power of one input: 1 for sbstack.qam, but 4 for the stock constellation_qpsk.

    Channel Output: csi and noise_var tags on the first output, or a stream of matrices, which is much faster when Coherence is short. For the stream, set the detector's Channel From to match, and connect the two H ports.

    Delay Profile: the relative powers of paths one sample apart. With one carrier they filter the samples, and Channel Output must be None. With more they shape the channel across the carriers.

    Doppler and Frequency Offset are in cycles an item: hertz divided by the item rate. With Doppler 0 every new H is independent. The correlations are between neighbouring antennas.

    Channel, or a Channel File (.npy, .npz or .mat): one matrix [rx][tx], or sets [set][carrier][rx][tx] to replay in a loop. With Channel Taps above 1 they are impulse responses, [set][tap][rx][tx].

file_format: 1
