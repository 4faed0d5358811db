# One program holds every target, since each link takes seconds.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
add_executable(fuzz ${sources} ${PROJECT_SOURCE_DIR}/tests/engine/invariants.cpp)
target_include_directories(fuzz PRIVATE ${PROJECT_SOURCE_DIR}/tests)
target_link_libraries(fuzz PRIVATE bluelight_daemon bluelight_lab)
target_link_options(fuzz PRIVATE -fsanitize=fuzzer)
# What the rig itself covers is of no interest.
target_compile_options(fuzz PRIVATE -fno-sanitize-coverage=inline-8bit-counters,pc-table,trace-cmp
                                    -Wno-unused-command-line-argument)
