# SPDX-License-Identifier: GPL-3.0-or-later
# Finds GNU Radio and the Python that it was built for.

# GNU Radio imports only in its own Python, which need not be the first on PATH.
function(imports_gnuradio result candidate)
    execute_process(COMMAND ${candidate} -c "from gnuradio import gr"
        RESULT_VARIABLE failed OUTPUT_QUIET ERROR_QUIET)
    if(failed)
        set(${result} FALSE PARENT_SCOPE)
    endif()
endfunction()
find_program(PYTHON_EXECUTABLE python3 VALIDATOR imports_gnuradio REQUIRED)

find_package(Gnuradio 3.10 REQUIRED COMPONENTS blocks fft filter analog digital)
find_package(pybind11 REQUIRED)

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
