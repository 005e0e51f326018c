cmake_minimum_required(VERSION 3.21)
project(stencilc VERSION 0.1.0 LANGUAGES CXX)

option(STENCILC_TESTS "Build the test suite" ${PROJECT_IS_TOP_LEVEL})
option(STENCILC_INSTALL "Add the rules to install and to package stencilc" ${PROJECT_IS_TOP_LEVEL})
option(STENCILC_UNITY "Compile each folder as one unit: a faster first build, and slower rebuilds" ON)
option(STENCILC_WERROR "Treat warnings as errors" OFF)
option(STENCILC_SANITIZE "Build with the address and undefined-behaviour sanitizers" OFF)
option(STENCILC_FUZZ "Build the fuzz targets with libFuzzer, in place of the tests; needs Clang" OFF)
set(STENCILC_RANKS AUTO CACHE STRING "Build --ranks: ON, OFF, or AUTO for wherever a PETSc can serve")

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
# An installed program still finds libraries from outside the system's folders, such as a cluster's modules.
set(CMAKE_INSTALL_RPATH_USE_LINK_PATH ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
list(PREPEND CMAKE_MODULE_PATH ${PROJECT_SOURCE_DIR}/cmake)

find_package(CLI11 REQUIRED)
# Asking Eigen for 3.4 would refuse every later major version.
find_package(Eigen3 REQUIRED NO_MODULE)
if(Eigen3_VERSION VERSION_LESS 3.4)
  message(FATAL_ERROR "stencilc needs Eigen 3.4 or later, and ${Eigen3_DIR} has ${Eigen3_VERSION}")
endif()
find_package(FLINT REQUIRED)
find_package(fmt REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(OpenMP REQUIRED)
find_package(Spirit 1.74 REQUIRED)

include(Layers)
include(Solvers)

stencilc_library(dsl)
target_link_libraries(stencilc_dsl PUBLIC fmt::fmt PRIVATE FLINT::FLINT)
target_include_directories(stencilc_dsl SYSTEM PRIVATE ${Spirit_INCLUDE_DIR})

stencilc_library(runtime HOT)
target_link_libraries(stencilc_runtime
  PUBLIC fmt::fmt
  PRIVATE $<BUILD_INTERFACE:Eigen3::Eigen> $<BUILD_INTERFACE:nlohmann_json::nlohmann_json> OpenMP::OpenMP_CXX)
# The runtime mends a function of Eigen's. A namespace of its own keeps that apart from a user's copy of Eigen.
target_compile_definitions(stencilc_runtime PRIVATE Eigen=stencilc_eigen)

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
