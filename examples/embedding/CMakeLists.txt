# Three ways to use stencilc from C++. Copy this folder, and build it against an installed stencilc:
#   cmake -S . -B build -DCMAKE_PREFIX_PATH=PREFIX && cmake --build build
cmake_minimum_required(VERSION 3.21)
project(embedding LANGUAGES CXX)

if(NOT TARGET stencilc::api)
  find_package(stencilc 0.1 REQUIRED COMPONENTS api)
endif()

# The language at run time: derive, analyse, solve.
add_executable(explore explore.cpp)
target_link_libraries(explore PRIVATE stencilc::api)
target_compile_definitions(explore PRIVATE WALL_FILE="${CMAKE_CURRENT_SOURCE_DIR}/wall.pde")

# Solvers made at build time: a program, and a class to step.
stencilc_add_solver(wall wall.pde)
stencilc_add_solver(WallModel wall.pde LIBRARY)
add_executable(thermostat thermostat.cpp)
target_link_libraries(thermostat PRIVATE WallModel)

# A table of your own, checked in your own tests.
find_package(Catch2 QUIET)
if(TARGET Catch2::Catch2WithMain)
  add_executable(table_test table_test.cpp)
  target_link_libraries(table_test PRIVATE stencilc::api Catch2::Catch2WithMain)
endif()
