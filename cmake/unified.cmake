# SPDX-License-Identifier: GPL-3.0-or-later
# Sets `result` to one source for each subfolder of `root`, which includes all of its C++ files.
# Most of such a file's compile time goes to the headers of GNU Radio, so this builds several times
# as fast. `root` must be on the include path.
#
# Unlike CMake's unity builds, these sources hold no absolute path, so clones share a compiler
# cache. Their name tells clang's analyser to look into the included files.
function(unify_sources result root)
    get_filename_component(root ${root} ABSOLUTE)
    file(GLOB_RECURSE files CONFIGURE_DEPENDS RELATIVE ${root} ${root}/*.cc)
    set(folders "")
    foreach(file ${files})
        get_filename_component(folder ${root}/${file} DIRECTORY)
        file(RELATIVE_PATH folder ${PROJECT_SOURCE_DIR} ${folder})
        string(REPLACE / - folder ${folder})
        list(APPEND folders ${folder})
        string(APPEND text_${folder} "#include \"${file}\" // NOLINT(bugprone-suspicious-include)\n")
    endforeach()
    list(REMOVE_DUPLICATES folders)
    set(sources "")
    foreach(folder ${folders})
        set(source ${PROJECT_BINARY_DIR}/unified/UnifiedSource-${folder}.cc)
        file(CONFIGURE OUTPUT ${source} CONTENT "${text_${folder}}")
        list(APPEND sources ${source})
    endforeach()
    set(${result} ${sources} PARENT_SCOPE)
endfunction()
