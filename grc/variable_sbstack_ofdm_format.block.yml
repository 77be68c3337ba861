# SPDX-License-Identifier: GPL-3.0-or-later
id: variable_sbstack_ofdm_format
label: OFDM Format
category: '[SB-Stack]/5 OFDM Link/Stages'
flags: [show_id, python, cpp]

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
-   id: code
    label: Space-Time Code
    dtype: string
    default: ''
    options: ['', alamouti, golden]
    option_labels: [None, Alamouti, Golden]
    hide: ${ 'none' if code else 'part' }
-   id: data_carriers
    label: Data Carriers
    dtype: raw
    default: None
    hide: part
-   id: pilot_carriers
    label: Pilot Carriers
    dtype: raw
    default: None
    hide: part
-   id: pilot_spacing
    label: Comb Pilot Spacing
    dtype: int
    default: '0'
    hide: ${ 'none' if pilot_spacing else 'part' }
-   id: pilot_shift
    label: Comb Shift
    dtype: int
    default: '0'
    hide: ${ 'none' if pilot_shift else 'part' }
-   id: constellation
    label: Own Constellation
    dtype: raw
    default: None
    hide: part
# The Companion's C++ generator needs every variable to have a value.
-   id: value
    dtype: int
    default: '0'
    hide: all

value: ${ sbstack._companion.made_or_none(sbstack.ofdm_format, n_tx, fft_len, cp_len, code=code, data_carriers=data_carriers, pilot_carriers=pilot_carriers, pilot_spacing=pilot_spacing, pilot_shift=pilot_shift, constellation=constellation) }

asserts:
- ${ 'sbstack' not in globals() or sbstack._companion.check() }

templates:
    imports: from gnuradio import sbstack
    var_make: |-
        self.${id} = ${id} = sbstack.ofdm_format(
            ${n_tx}, ${fft_len}, ${cp_len},
            code=${code}, data_carriers=${data_carriers}, pilot_carriers=${pilot_carriers},
            pilot_spacing=${pilot_spacing}, pilot_shift=${pilot_shift}, constellation=${constellation})

cpp_templates:
    includes: ['#include <gnuradio/sbstack/ofdm_format.h>']
    var_make: ${id} = 0; // each block that uses it makes its own

documentation: |-
    What both ends of an OFDM link must agree on, for the stages of the MIMO OFDM Transmitter and Receiver. Give its ID to the OFDM stages.

    For the general blocks, ID.frame() is the Frame Format, and ID.preamble(), ID.skip() and ID.max_items() are for MIMO Burst Sync.

    Data Carriers and Pilot Carriers: lists that count from DC, which stays empty. None fills the middle 7/8 of the band, with 4 to 32 pilots.

    Comb Pilot Spacing: instead of pilot carriers, each antenna has one carrier in this many to itself, for channels that move. Comb Shift scatters them; 8 and 3 suit two antennas.

    Own Constellation: a constellation object or a list of points. It replaces the QAM of its size.

file_format: 1
