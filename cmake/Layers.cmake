# One target for each top-level source folder, all built alike.

function(stencilc_sources result folder)
  file(GLOB_RECURSE found CONFIGURE_DEPENDS ${CMAKE_CURRENT_SOURCE_DIR}/${folder}/*.cpp)
  foreach(source ${found})
    file(RELATIVE_PATH group ${PROJECT_SOURCE_DIR} ${source})
    get_filename_component(group ${group} DIRECTORY)
    string(REPLACE "/" "_" group ${group})
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
  endforeach()
  set(${result} ${found} PARENT_SCOPE)
endfunction()

# Only a HOT target runs loops over a grid. The others are built with little optimisation. That, and
# compiling the files of a folder as one unit, is what keeps the first build short.
function(stencilc_configure target)
  cmake_parse_arguments(PARSE_ARGV 1 is "HOT" "" "")
  target_compile_features(${target} PUBLIC cxx_std_20)
  target_include_directories(${target} PUBLIC
    $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}> $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wpedantic -Wshadow -Wno-missing-field-initializers)
  if(is_HOT)
    # Also inside a project that names no build type.
    target_compile_options(${target} PRIVATE $<$<OR:$<CONFIG:Release>,$<CONFIG:>>:-O2>)
  else()
    target_compile_options(${target} PRIVATE $<$<CONFIG:Release>:-Og>)
  endif()
  if(STENCILC_UNITY)
    set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
  endif()
  if(STENCILC_WERROR)
    target_compile_options(${target} PRIVATE -Werror)
  endif()
  if(STENCILC_SANITIZE)
    target_compile_options(${target} PRIVATE -fsanitize=address,undefined -fno-sanitize-recover=undefined)
    target_link_options(${target} PUBLIC -fsanitize=address,undefined)
  endif()
endfunction()

function(stencilc_library folder)
  stencilc_sources(sources ${folder})
  add_library(stencilc_${folder} STATIC ${sources})
  stencilc_configure(stencilc_${folder} ${ARGN})
endfunction()
