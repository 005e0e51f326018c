include(CMakeFindDependencyMacro)
find_dependency(fmt)
find_dependency(OpenMP COMPONENTS CXX)
# A build tree's targets also name the header-only libraries that they were compiled with.
if(EXISTS ${CMAKE_CURRENT_LIST_DIR}/CMakeFiles)
  find_dependency(Eigen3 NO_MODULE)
  find_dependency(nlohmann_json)
endif()

include(${CMAKE_CURRENT_LIST_DIR}/stencilc-targets.cmake)
include(${CMAKE_CURRENT_LIST_DIR}/AddSolver.cmake)

# stencilc::api is there if its own libraries are. `COMPONENTS api` insists on it.
list(PREPEND CMAKE_MODULE_PATH ${CMAKE_CURRENT_LIST_DIR})
find_package(FLINT QUIET MODULE)
list(POP_FRONT CMAKE_MODULE_PATH)
find_package(Eigen3 QUIET NO_MODULE)
if(FLINT_FOUND AND Eigen3_FOUND)
  include(${CMAKE_CURRENT_LIST_DIR}/stencilc-api-targets.cmake)
endif()

foreach(stencilc_component ${stencilc_FIND_COMPONENTS})
  if(TARGET stencilc::${stencilc_component})
    set(stencilc_${stencilc_component}_FOUND TRUE)
  elseif(stencilc_FIND_REQUIRED_${stencilc_component})
    set(stencilc_FOUND FALSE)
    set(stencilc_NOT_FOUND_MESSAGE
      "There is no stencilc::${stencilc_component}. The component api needs FLINT and Eigen, with their headers.")
  endif()
endforeach()
