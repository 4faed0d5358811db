cmake_minimum_required(VERSION 3.25)
project(bluelight VERSION 0.1.0 DESCRIPTION "An open PCRF for public-safety LTE" LANGUAGES C CXX)

option(BLUELIGHT_TESTS "Build the tests" ON)
option(BLUELIGHT_WERROR "Treat compiler warnings as errors" OFF)

include(cmake/toolchain.cmake)
include(cmake/sanitizers.cmake)
include(cmake/components.cmake)
include(cmake/embed.cmake)

# Lowest first: a component may use only those before it.
set(components base yaml policy directory engine records store runtime diameter peers gx rx http sites api console lab daemon cli)

if(BLUELIGHT_TESTS)
  enable_testing()
  find_package(GTest REQUIRED)
endif()

foreach(component IN LISTS components)
  if(EXISTS ${PROJECT_SOURCE_DIR}/src/${component}/CMakeLists.txt)
    add_subdirectory(src/${component})
  endif()
endforeach()

add_subdirectory(packaging)

if(BLUELIGHT_SANITIZER STREQUAL "address")
  add_subdirectory(tests/sanitizers)
  add_subdirectory(tests/fuzz)
endif()
