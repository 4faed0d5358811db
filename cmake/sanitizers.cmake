# BLUELIGHT_SANITIZER instruments the whole tree, with clang:
#   address  ASan, its leak check and UBSan, with the counters that steer the fuzzers
#   thread   TSan
# scripts/sanitize makes these trees.
set(BLUELIGHT_SANITIZER "" CACHE STRING "Instrument the build: address or thread")
if(NOT BLUELIGHT_SANITIZER)
  return()
endif()
if(NOT CMAKE_CXX_COMPILER_ID STREQUAL "Clang")
  message(FATAL_ERROR "BLUELIGHT_SANITIZER needs clang: add -DCMAKE_CXX_COMPILER=clang++-19")
endif()

# Neither Ninja nor ccache sees into a list that an option names, so the copy's name holds its digest.
function(bluelight_sanitizer_list option name)
  set(list ${PROJECT_SOURCE_DIR}/tests/sanitizers/${name}.txt)
  file(MD5 ${list} digest)
  configure_file(${list} ${name}-${digest}.txt COPYONLY)
  add_compile_options(${option}=${name}-${digest}.txt)
endfunction()

if(BLUELIGHT_SANITIZER STREQUAL "address")
  set(sanitizers -fsanitize=address,undefined -fno-sanitize-recover=all)
  bluelight_sanitizer_list(-fsanitize-ignorelist unchecked)
  bluelight_sanitizer_list(-fsanitize-coverage-allowlist counted)
  add_compile_options(-fsanitize-coverage=inline-8bit-counters,pc-table,trace-cmp)
elseif(BLUELIGHT_SANITIZER STREQUAL "thread")
  set(sanitizers -fsanitize=thread)
else()
  message(FATAL_ERROR "BLUELIGHT_SANITIZER is '${BLUELIGHT_SANITIZER}', and must be address or thread")
endif()

add_compile_options(${sanitizers} -gline-tables-only -D_GLIBCXX_ASSERTIONS
                    -Wno-missing-designated-field-initializers -Wno-deprecated-declarations)
add_link_options(${sanitizers})
