#include <mimalloc.h>

#include "cli/commands.hpp"

// A build with a sanitizer has another allocator.
#pragma weak mi_option_enable

int main(int argc, char** argv) {
  // The engine reads gigabytes at random, and would spend much of its time on misses of the TLB.
  if (mi_option_enable != nullptr) mi_option_enable(mi_option_large_os_pages);
  return bluelight::cli::run(argc, argv);
}
