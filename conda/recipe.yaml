# SPDX-License-Identifier: GPL-3.0-or-later
# The conda package of this checkout:  rattler-build build --recipe conda --channel conda-forge
package:
  name: gnuradio-sbstack
  version: 1.1.0

source:
  path: ..

build:
  number: 0
  skip: win
  script:
    - cmake -B build-conda -G Ninja -Wno-dev ${CMAKE_ARGS} -DCMAKE_BUILD_TYPE=Release
      -DCMAKE_INSTALL_PREFIX="$PREFIX" -DCMAKE_INSTALL_LIBDIR=lib -DSBSTACK_TESTS=OFF
    - cmake --build build-conda --parallel "$CPU_COUNT"
    - cmake --install build-conda

requirements:
  build:
    - ${{ compiler('c') }}
    - ${{ compiler('cxx') }}
    - ${{ stdlib('c') }}
    - cmake >=3.22
    - ninja
    - pkg-config
    - swig >=4
  host:
    - gnuradio-core >=3.10.1,<3.11
    - fmt
    - libboost-devel
    - numpy
    - pybind11
    - pybind11-abi
    - python
    - spdlog
    - volk
  run:
    - ${{ pin_compatible('gnuradio-core', lower_bound='x.x.x', upper_bound='x.x.x') }}
    - matplotlib-base
    - python
    - scipy
    - tqdm

tests:
  - python:
      imports:
        - gnuradio.sbstack
      pip_check: false
  - script:
      - python "$PREFIX/share/gnuradio/examples/sbstack/ber_curve.py" --ebn0 2 --frames 200
      - sbstack-sim run --snr 10 --max-frames 500 --workers 1
      - sbstack-wifi encode --packets 9 --out demo.sigmf-meta
      - sbstack-bench --only 1 --seconds 0.01
  - package_contents:
      files:
        - share/gnuradio/grc/blocks/sbstack_soft_detector.block.yml
      include:
        - sbstack/detector.h
        - gnuradio/sbstack/soft_detector.h

about:
  summary: MIMO detection for GNU Radio, from antenna samples to packets
  license: GPL-3.0-or-later
  license_file: LICENSE
