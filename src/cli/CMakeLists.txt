find_package(CLI11 REQUIRED)
bluelight_component(cli USES daemon lab LIBRARIES CLI11::CLI11)
target_compile_definitions(bluelight_cli PRIVATE BLUELIGHT_VERSION="${PROJECT_VERSION}")

add_executable(bluelight main.cpp)
target_link_libraries(bluelight PRIVATE bluelight_cli)

# The sanitizers and fuzzers bring an allocator of their own.
if(NOT BLUELIGHT_SANITIZER AND NOT CMAKE_CXX_FLAGS MATCHES "-fsanitize")
  find_library(MIMALLOC mimalloc REQUIRED)
  target_link_libraries(bluelight PRIVATE ${MIMALLOC})
endif()
