# SPDX-License-Identifier: GPL-3.0-or-later
find_package(SWIG 4.0 REQUIRED COMPONENTS python)
include(UseSWIG)

if(SBSTACK_WHEEL)
    find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
    set(PYTHON_EXECUTABLE ${Python_EXECUTABLE})
endif()

set_source_files_properties(native.i PROPERTIES
    USE_SWIG_DEPENDENCIES ON
    INCLUDE_DIRECTORIES "${PROJECT_SOURCE_DIR}/include;${CMAKE_CURRENT_SOURCE_DIR}"
    COMPILE_OPTIONS "-builtin;-threads;$<$<BOOL:${SBSTACK_WERROR}>:-Werror>"
    GENERATED_COMPILE_OPTIONS "-O1;-Wno-unused;-Wno-unused-parameter;-Wno-missing-field-initializers")

# With -builtin the extension is complete, so SWIG's Python file is not installed.
swig_add_library(native TYPE MODULE LANGUAGE python SOURCES native.i)
execute_process(COMMAND ${PYTHON_EXECUTABLE} -c "import numpy; print(numpy.get_include(), end='')"
    OUTPUT_VARIABLE numpy_headers COMMAND_ERROR_IS_FATAL ANY)
target_include_directories(native SYSTEM PRIVATE ${numpy_headers})

if(SBSTACK_WHEEL)
    target_link_libraries(native PRIVATE sbstack Python::Module)
    set_target_properties(native PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/core)
    # One process may also import gnuradio.sbstack, so this shares neither symbols nor types with it.
    if(NOT APPLE) # where a symbol is bound to its library anyway
        target_link_options(native PRIVATE LINKER:--exclude-libs,ALL)
    endif()
    target_compile_definitions(native PRIVATE SWIG_TYPE_TABLE=sbstack_wheel)
else()
    target_link_libraries(native PRIVATE sbstack pybind11::module)
    set_target_properties(native PROPERTIES
        LIBRARY_OUTPUT_DIRECTORY ${SBSTACK_PYTHON_BUILD_DIR}/core)
    install(TARGETS native DESTINATION ${SBSTACK_PYTHON_INSTALL_DIR}/core)
endif()
