// The daemon leaves by _Exit, which skips the leak check. The linker sends that call here.

#include <sanitizer/lsan_interface.h>

extern "C" [[noreturn]] void __real__Exit(int status);

extern "C" [[noreturn]] void __wrap__Exit(int status) {
  __lsan_do_leak_check();
  __real__Exit(status);
}
