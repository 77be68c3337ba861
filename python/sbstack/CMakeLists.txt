# SPDX-License-Identifier: GPL-3.0-or-later
file(GLOB_RECURSE modules CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.py)
foreach(module ${modules})
    get_filename_component(folder ${module} DIRECTORY)
    file(MAKE_DIRECTORY ${SBSTACK_PYTHON_BUILD_DIR}/${folder})
    file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/${module} ${SBSTACK_PYTHON_BUILD_DIR}/${module}
        SYMBOLIC)
    install(FILES ${module} DESTINATION ${SBSTACK_PYTHON_INSTALL_DIR}/${folder})
endforeach()

# Each bindings/bind_NAME.cc defines bind_NAME(module); they are called in alphabetical order.
file(GLOB bindings CONFIGURE_DEPENDS bindings/bind_*.cc)
foreach(binding ${bindings})
    get_filename_component(name ${binding} NAME_WE)
    string(APPEND BIND_DECLARATIONS "void ${name}(pybind11::module& m);\n")
    string(APPEND BIND_CALLS "    ${name}(m);\n")
endforeach()
configure_file(bindings/module.cc.in module.cc @ONLY)

unify_sources(sources bindings)
pybind11_add_module(sbstack_python NO_EXTRAS ${CMAKE_CURRENT_BINARY_DIR}/module.cc ${sources})
target_include_directories(sbstack_python PRIVATE bindings)
target_link_libraries(sbstack_python PRIVATE gnuradio-sbstack)
target_compile_definitions(sbstack_python PRIVATE ${SBSTACK_PYBIND11_ABI})
# Bindings run once for each block, so a quick build matters more than quick code.
target_compile_options(sbstack_python PRIVATE -O0)
set_target_properties(sbstack_python PROPERTIES
    LIBRARY_OUTPUT_DIRECTORY ${SBSTACK_PYTHON_BUILD_DIR})
install(TARGETS sbstack_python DESTINATION ${SBSTACK_PYTHON_INSTALL_DIR})
