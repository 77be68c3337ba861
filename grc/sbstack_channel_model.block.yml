# SPDX-License-Identifier: GPL-3.0-or-later
id: sbstack_channel_model
label: MIMO Channel Model
category: '[SB-Stack]/2 Simulate a Link'
flags: [python, cpp]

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
    hide: ${ 'part' if vlen == 1 else 'none' }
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
    hide: ${ 'none' if delay_profile is not None and len(delay_profile) else 'part' }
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
    vlen: ${ vlen or 1 }
    multiplicity: ${ min(n_tx or 1, 16) }

outputs:
-   label: out
    domain: stream
    dtype: complex
    vlen: ${ vlen or 1 }
    multiplicity: ${ min(n_rx or 1, 64) }
-   label: H
    domain: stream
    dtype: complex
    vlen: ${ (vlen or 1) * (n_rx or 1) * (n_tx or 1) }
    hide: ${ channel_output != 'stream' }

# The file may come later, so ones stand in for it.
asserts:
- ${ 'sbstack' not in globals() or sbstack._companion.check(
    channel=(channel_file or isinstance(channel, str)) and
    'numpy.ones(numpy.clip((%s, %s, %s), 1, 1025))' % (channel_taps, n_rx, n_tx)) }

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

cpp_templates:
    includes: ['#include <gnuradio/sbstack/channel_model.h>']
    declarations: gr::sbstack::channel_model::sptr ${id};
    make: <% from gnuradio.sbstack._companion import cpp %>${ cpp.make(id) }
    callbacks: ['<% from gnuradio.sbstack._companion import cpp %>${ cpp.setters(id) }']
    packages: [gnuradio-sbstack]
    link: ['gnuradio::gnuradio-sbstack']

documentation: |-
    y = H x + w, with a new H every Coherence items. H is Rayleigh fading unless a channel is given.

    SNR is per receive antenna: the noise variance is Streams * Symbol Energy / SNR. Symbol Energy is the mean power of one input: 1 for sbstack.qam, but 4 for the stock constellation_qpsk.

    Channel Output: csi and noise_var tags on the first output, or a stream of matrices, which is much faster when Coherence is short. For the stream, set the detector's Channel From to match, and connect the two H ports.

    Delay Profile: the relative powers of paths one sample apart. With one carrier they filter the samples, and Channel Output must be None. With more they shape the channel across the carriers.

    Doppler and Frequency Offset are in cycles an item: hertz divided by the item rate. With Doppler 0 every new H is independent. The correlations are between neighbouring antennas.

    Channel, or a Channel File (.npy, .npz or .mat): one matrix [rx][tx], or sets [set][carrier][rx][tx] to replay in a loop. With Channel Taps above 1 they are impulse responses, [set][tap][rx][tx].

file_format: 1
