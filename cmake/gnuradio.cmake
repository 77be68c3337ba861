# SPDX-License-Identifier: GPL-3.0-or-later
# Finds GNU Radio and the Python that it was built for.

# GNU Radio imports only in its own Python, and sets PYTHON_EXECUTABLE to that one.
find_package(Gnuradio 3.10 REQUIRED COMPONENTS blocks fft filter analog digital)
find_package(pybind11 REQUIRED)

# Bindings know GNU Radio's classes only if they name pybind11's ABI as its own bindings do.
# conda-forge's GNU Radio leaves the compiler out of that name.
file(READ ${Gnuradio_DIR}/GrPybind.cmake macros)
string(REGEX MATCHALL "PYBIND11_[A-Z_]+=\"[^\"]*\"" SBSTACK_PYBIND11_ABI "${macros}")
list(REMOVE_DUPLICATES SBSTACK_PYBIND11_ABI)

# Others put GCC and its version in it. Every compiler that uses libstdc++ has the same C++ ABI.
execute_process(COMMAND ${PYTHON_EXECUTABLE} -c "
import pathlib, re
from gnuradio.gr import gr_python
binary = pathlib.Path(gr_python.__file__).read_bytes()
print(re.search(rb'__pybind11_internals_v[0-9]+_gcc_libstdcpp(_cxxabi[0-9]+)__', binary)[1].decode())
" OUTPUT_VARIABLE gcc_abi OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
if(gcc_abi AND NOT SBSTACK_PYBIND11_ABI)
    set(SBSTACK_PYBIND11_ABI "PYBIND11_COMPILER_TYPE=\"_gcc\"" "PYBIND11_BUILD_ABI=\"${gcc_abi}\"")
endif()

execute_process(COMMAND ${PYTHON_EXECUTABLE} -c "
import site, sys, sysconfig
prefix = sys.argv[1].rstrip('/')
searched = [d for d in site.getsitepackages() if d.startswith(prefix + '/lib')]
print(searched[0] if searched else sysconfig.get_path('platlib', 'posix_prefix', {'platbase': prefix}))
" ${CMAKE_INSTALL_PREFIX} OUTPUT_VARIABLE site_dir OUTPUT_STRIP_TRAILING_WHITESPACE)
file(RELATIVE_PATH SBSTACK_PYTHON_DIR ${CMAKE_INSTALL_PREFIX} ${site_dir})

set(SBSTACK_PYTHON_INSTALL_DIR ${SBSTACK_PYTHON_DIR}/gnuradio/sbstack)
set(SBSTACK_PYTHON_BUILD_DIR ${PROJECT_BINARY_DIR}/test_modules/gnuradio/sbstack)

# Generated flowgraphs start with `env python3`; scripts/env puts this one first on PATH.
file(MAKE_DIRECTORY ${CMAKE_RUNTIME_OUTPUT_DIRECTORY})
file(CREATE_LINK ${PYTHON_EXECUTABLE} ${CMAKE_RUNTIME_OUTPUT_DIRECTORY}/python3 SYMBOLIC)
