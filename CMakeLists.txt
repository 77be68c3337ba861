# SPDX-License-Identifier: GPL-3.0-or-later
cmake_minimum_required(VERSION 3.22)

file(STRINGS include/sbstack/common.h version REGEX "^#define SBSTACK_VERSION_[A-Z]+ [0-9]+$")
list(TRANSFORM version REPLACE ".* " "")
list(JOIN version . version)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS include/sbstack/common.h)
project(gr-sbstack VERSION ${version} LANGUAGES C)

option(SBSTACK_GNURADIO "Build the blocks and the Python package, not just the C core" ON)
option(SBSTACK_TESTS "Build the tests" ON)
option(SBSTACK_WHEEL "Build only the extension of the pip package, for setup.py" OFF)
option(SBSTACK_EMULATE_AVX512 "For tests: run the AVX-512 kernels on any x86-64, slowly" OFF)
option(SBSTACK_WERROR "Treat compiler warnings as errors" OFF)

if(NOT SBSTACK_WHEEL)
    enable_language(CXX)
endif()

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
add_compile_options(-Wall -Wextra $<$<BOOL:${SBSTACK_WERROR}>:-Werror>)

include(GNUInstallDirs)
find_package(Threads REQUIRED)

include(cmake/kernels.cmake)
add_subdirectory(lib/core)

if(SBSTACK_WHEEL)
    add_subdirectory(swig)
    return()
endif()

if(SBSTACK_GNURADIO)
    include(cmake/gnuradio.cmake)
    include(cmake/unified.cmake)
    foreach(part lib/blocks swig python/sbstack grc apps examples)
        add_subdirectory(${part})
    endforeach()
    # What a flowgraph needs, and what an install needs. Neither waits for the tests.
    add_custom_target(module DEPENDS sbstack_python native)
    add_custom_target(product DEPENDS sbstack_python native sbstack-bench)
endif()

if(SBSTACK_TESTS)
    enable_testing()
    add_subdirectory(tests)
endif()

include(cmake/install.cmake)
