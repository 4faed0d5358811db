find_package(OpenSSL REQUIRED)
find_library(FDPROTO fdproto REQUIRED)
bluelight_component(diameter USES base LIBRARIES spdlog::spdlog OpenSSL::SSL Threads::Threads ${FDPROTO})

set(dictionaries ${PROJECT_SOURCE_DIR}/dictionaries)
bluelight_embed(bluelight_diameter dictionary_files ${dictionaries} *.dict)

# Generated while configuring, so that clang-tidy and editors find the header before any build.
set(generated ${PROJECT_BINARY_DIR}/generated)
execute_process(
  COMMAND ${CMAKE_COMMAND} -DDICTIONARIES=${dictionaries} -DOUTPUT=${generated}/diameter/definitions.hpp
          -P ${CMAKE_CURRENT_SOURCE_DIR}/definitions.cmake
  COMMAND_ERROR_IS_FATAL ANY)
file(GLOB inputs ${dictionaries}/*.dict)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${inputs} definitions.cmake)
target_include_directories(bluelight_diameter SYSTEM PUBLIC ${generated})

# libfdproto's header defines macros and names such as `avp` at the top level.
set_source_files_properties(dictionary/freediameter.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

if(BLUELIGHT_TESTS AND NOT BLUELIGHT_SANITIZER)
  find_package(benchmark REQUIRED)
  add_executable(diameter_bench ${PROJECT_SOURCE_DIR}/tests/diameter/bench/reading.cpp)
  target_include_directories(diameter_bench PRIVATE ${PROJECT_SOURCE_DIR}/tests)
  target_link_libraries(diameter_bench PRIVATE bluelight_diameter benchmark::benchmark_main)
endif()
