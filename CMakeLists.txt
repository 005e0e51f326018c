cmake_minimum_required(VERSION 3.21)
project(stencilc VERSION 0.1.0 LANGUAGES CXX)

option(STENCILC_TESTS "Build the test suite" ${PROJECT_IS_TOP_LEVEL})
option(STENCILC_INSTALL "Add the rules to install and to package stencilc" ${PROJECT_IS_TOP_LEVEL})
option(STENCILC_UNITY "Compile each folder as one unit: a faster first build, and slower rebuilds" ON)
option(STENCILC_WERROR "Treat warnings as errors" OFF)
option(STENCILC_SANITIZE "Build with the address and undefined-behaviour sanitizers" OFF)
option(STENCILC_FUZZ "Build the fuzz targets with libFuzzer, in place of the tests; needs Clang" OFF)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
list(PREPEND CMAKE_MODULE_PATH ${PROJECT_SOURCE_DIR}/cmake)

find_package(Boost 1.74 REQUIRED)
find_package(CLI11 REQUIRED)
find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(FLINT REQUIRED)
find_package(fmt REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(OpenMP REQUIRED)

include(Layers)
include(Solvers)

stencilc_library(dsl)
target_link_libraries(stencilc_dsl PUBLIC fmt::fmt PRIVATE $<BUILD_INTERFACE:Boost::headers> FLINT::FLINT)

stencilc_library(runtime HOT)
target_link_libraries(stencilc_runtime
  PUBLIC fmt::fmt
  PRIVATE $<BUILD_INTERFACE:Eigen3::Eigen> $<BUILD_INTERFACE:nlohmann_json::nlohmann_json> OpenMP::OpenMP_CXX)

stencilc_library(codegen)
target_link_libraries(stencilc_codegen PUBLIC stencilc_dsl PRIVATE ${CMAKE_DL_LIBS})
stencilc_embed_headers(stencilc_codegen)

stencilc_library(driver)
target_link_libraries(stencilc_driver PUBLIC stencilc_codegen stencilc_runtime)

# Its users see include/, and no other folder.
stencilc_library(api)
target_link_libraries(stencilc_api PUBLIC Eigen3::Eigen PRIVATE stencilc_driver)
set_target_properties(stencilc_api PROPERTIES
  INTERFACE_INCLUDE_DIRECTORIES $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)

stencilc_sources(cli_sources cli)
add_executable(stencilc ${cli_sources})
stencilc_configure(stencilc)
target_link_libraries(stencilc PRIVATE stencilc_driver CLI11::CLI11)
set_source_files_properties(cli/main.cpp PROPERTIES
  COMPILE_DEFINITIONS STENCILC_VERSION="${PROJECT_VERSION}" COMPILE_OPTIONS -O0 SKIP_UNITY_BUILD_INCLUSION ON)
set_target_properties(stencilc PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

include(Parallel)
include(Package)

if(STENCILC_FUZZ)
  add_subdirectory(tests/fuzz)
elseif(STENCILC_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
