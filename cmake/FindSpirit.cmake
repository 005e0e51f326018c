# The headers of Boost.Spirit X3, in Spirit_INCLUDE_DIR, with Boost's version. CMake has retired its FindBoost, and
# packages of Boost's headers alone have no CMake files.

include(${CMAKE_CURRENT_LIST_DIR}/CondaHint.cmake)
find_package(Boost QUIET CONFIG)
find_path(Spirit_INCLUDE_DIR boost/spirit/home/x3.hpp
  HINTS ${Boost_ROOT} ${BOOST_ROOT} ENV Boost_ROOT ENV BOOST_ROOT ${CONDA_HINT} ${Boost_INCLUDE_DIRS}
  PATH_SUFFIXES include)
if(Spirit_INCLUDE_DIR)
  file(STRINGS ${Spirit_INCLUDE_DIR}/boost/version.hpp Spirit_VERSION REGEX "^#define BOOST_LIB_VERSION ")
  string(REGEX REPLACE ".*\"([0-9]+)_([0-9]+).*" "\\1.\\2" Spirit_VERSION "${Spirit_VERSION}")
endif()

include(FindPackageHandleStandardArgs)
find_package_handle_standard_args(Spirit REQUIRED_VARS Spirit_INCLUDE_DIR VERSION_VAR Spirit_VERSION
  REASON_FAILURE_MESSAGE "It is part of Boost's headers.")
