# SPDX-License-Identifier: GPL-3.0-or-later
id: sbstack_channel_estimator
label: MIMO Channel Estimator
category: '[SB-Stack]/6 Your Own Waveform'
flags: [python, cpp]

parameters:
-   id: n_rx
    label: Receive Antennas
    dtype: int
    default: '2'
-   id: format
    label: Frame Format
    dtype: raw
    default: frame
    hide: part
-   id: doppler
    label: Doppler (cycles/item)
    dtype: real
    default: '0'
    hide: ${ 'none' if doppler else 'part' }
-   id: delay_spread
    label: Delay Spread (samples)
    dtype: real
    default: '0'
    hide: ${ 'none' if delay_spread else 'part' }
-   id: smoothing
    label: Smoothing
    dtype: int
    default: '0'
    hide: ${ 'none' if smoothing else 'part' }
-   id: tracking
    label: Tracking
    dtype: string
    default: common
    options: [common, separate, none]
    option_labels: [One oscillator, One for each transmitter, None]
-   id: noise
    label: Noise
    dtype: string
    default: white
    options: [white, antenna, covariance, carrier-covariance]
    option_labels: [White, For each antenna, Covariance, Covariance for each carrier]
-   id: refinements
    label: Refinements
    dtype: int
    default: '0'
    hide: ${ 'none' if refinements else 'part' }
-   id: constellation
    label: Constellation
    dtype: raw
    default: None
    hide: part
-   id: distortion
    label: Estimate Distortion
    category: Advanced
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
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
    default: '0'
    hide: part
-   id: window
    label: Window
    category: Advanced
    dtype: int
    default: '0'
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
-   id: csi_key
    label: CSI Key
    category: Tags
    dtype: string
    default: csi
    hide: part
-   id: noise_key
    label: Noise Key
    category: Tags
    dtype: string
    default: noise_var
    hide: part
-   id: evm_key
    label: EVM Key
    category: Tags
    dtype: string
    default: tx_evm
    hide: part
-   id: known_noise_key
    label: Known Noise Key
    category: Tags
    dtype: string
    default: ''
    hide: part
-   id: report_key
    label: Report Key
    category: Tags
    dtype: string
    default: ''
    hide: part

inputs:
-   domain: stream
    dtype: complex
    vlen: ${ format.vlen() if hasattr(format, 'vlen') else format[0].vlen() if isinstance(format, (list, tuple)) and format and hasattr(format[0], 'vlen') else 1 }
    multiplicity: ${ min(n_rx or 1, 64) }

outputs:
-   domain: stream
    dtype: complex
    vlen: ${ format.data_vlen() if hasattr(format, 'vlen') else format[0].data_vlen() if isinstance(format, (list, tuple)) and format and hasattr(format[0], 'vlen') else 1 }
    multiplicity: ${ min(n_rx or 1, 64) }

asserts:
- ${ 'sbstack' not in globals() or sbstack._companion.check() }

templates:
    imports: from gnuradio import sbstack
    make: |-
        sbstack.channel_estimator(
            ${n_rx}, ${format}, smoothing=${smoothing}, tracking=${tracking}, noise=${noise},
            doppler=${doppler}, delay_spread=${delay_spread},
            refinements=${refinements}, constellation=${constellation}, distortion=${distortion},
            phase_noise=${phase_noise}, clock_ppm=${clock_ppm}, window=${window},
            frame_key=${frame_key}, length_key=${length_key}, csi_key=${csi_key},
            noise_key=${noise_key}, evm_key=${evm_key}, known_noise_key=${known_noise_key},
            report_key=${report_key})

cpp_templates:
    includes: ['#include <gnuradio/sbstack/channel_estimator.h>']
    declarations: gr::sbstack::channel_estimator::sptr ${id};
    make: <% from gnuradio.sbstack._companion import cpp %>${ cpp.make(id) }
    packages: [gnuradio-sbstack]
    link: ['gnuradio::gnuradio-sbstack']

documentation: |-
    Estimates the channel, the noise and the transmitters' distortion from each frame's training and pilots. It removes both, and tags the data for a detector. A frame tag must mark the first item of training.

    Frame Format: the ID of a Frame Format block, or a list of them from which the frame tag's value picks.

    Doppler and Delay Spread: for a channel that moves, its largest frequency shift and the delay of its latest path, which is at most the cyclic prefix. Either one, or comb pilots, selects a Wiener filter over frequency and time, in place of smoothing and tracking.

    Smoothing: carriers on each side that help to estimate one, from 2; 0 turns it off.

    Tracking: follows phase drift from the pilots. Separate radios need one oscillator for each transmitter. Phase Noise is their random walk from one item to the next, and Clock Offset the largest sample clock error to follow in OFDM.

    Noise: a covariance lets the detector cancel an interferer. It needs spare training.

    Refinements: rounds of deciding the data and estimating again from all of it, Window items at a time. They need the Constellation.

file_format: 1
