# bluelight_embed(TARGET FUNCTION DIRECTORY GLOB...)
#
# Compiles the files that match into TARGET, so that the program needs no data folder. It defines
#   std::span<const bluelight::EmbeddedFile> bluelight::FUNCTION();
# whose names are relative to DIRECTORY.
function(bluelight_embed target function directory)
  list(TRANSFORM ARGN PREPEND ${directory}/ OUTPUT_VARIABLE patterns)
  file(GLOB files CONFIGURE_DEPENDS RELATIVE ${directory} ${patterns})
  set(symbols "")
  set(entries "")
  set(index 0)
  foreach(file IN LISTS files)
    set(symbol ${function}_${index})
    string(APPEND symbols
           "asm(\".pushsection .rodata\\n${symbol}: .incbin \\\"${directory}/${file}\\\"\\n"
           "${symbol}_end: .byte 0\\n.popsection\");\n"
           "extern \"C\" const char ${symbol}[], ${symbol}_end[];\n")
    string(APPEND entries "      {\"${file}\", {&${symbol}[0], &${symbol}_end[0]}},\n")
    math(EXPR index "${index} + 1")
  endforeach()

  set(source ${CMAKE_CURRENT_BINARY_DIR}/${function}.cpp)
  file(CONFIGURE OUTPUT ${source} @ONLY CONTENT [[
// ccache:disable, since it cannot see through .incbin.
#include "base/embedded.hpp"
@symbols@
namespace bluelight {
std::span<const EmbeddedFile> @function@() {
  static const EmbeddedFile files[] = {
@entries@  };
  return files;
}
}
]])
  list(TRANSFORM files PREPEND ${directory}/)
  target_sources(${target} PRIVATE ${source})
  set_source_files_properties(${source} PROPERTIES OBJECT_DEPENDS "${files}" SKIP_UNITY_BUILD_INCLUSION ON)
endfunction()
