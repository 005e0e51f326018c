# One target for each top-level source folder, all built alike.

function(stencilc_sources result folder)
  file(GLOB_RECURSE found CONFIGURE_DEPENDS ${CMAKE_CURRENT_SOURCE_DIR}/${folder}/*.cpp)
  set(${result} ${found} PARENT_SCOPE)
endfunction()

# Only a HOT target runs loops over a grid. The others are built with little optimisation and a precompiled header,
# which is what keeps the first build short.
function(stencilc_configure target)
  cmake_parse_arguments(PARSE_ARGV 1 is "HOT" "" "")
  target_compile_features(${target} PUBLIC cxx_std_20)
  target_include_directories(${target} PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}>)
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wpedantic -Wshadow -Wno-missing-field-initializers)
  if(is_HOT)
    target_compile_options(${target} PRIVATE $<$<CONFIG:Release>:-O2>)
  else()
    target_compile_options(${target} PRIVATE $<$<CONFIG:Release>:-Og>)
  endif()
  target_precompile_headers(${target} PRIVATE
    <algorithm> <array> <cmath> <filesystem> <functional> <map> <memory> <optional> <set> <string> <variant> <vector>
    <fmt/format.h>)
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
