include(CMakeFindDependencyMacro)
find_dependency(fmt)
find_dependency(OpenMP)
# A build tree's targets also name the header-only libraries that the runtime was compiled with.
if(EXISTS ${CMAKE_CURRENT_LIST_DIR}/CMakeFiles)
  find_dependency(Eigen3 NO_MODULE)
  find_dependency(nlohmann_json)
endif()

include(${CMAKE_CURRENT_LIST_DIR}/stencilc-targets.cmake)
include(${CMAKE_CURRENT_LIST_DIR}/AddSolver.cmake)
