// CAMD writes nothing, but it flushes standard output. Debian compiles its static library for programs, and
// that reference to `stdout` is all that keeps it out of a shared module. The linker's --wrap sends the
// reference and the call here, which also leaves the host's output alone.

#include <cstdio>

extern "C" {
[[gnu::visibility("hidden")]] std::FILE* __wrap_stdout = nullptr;
[[gnu::visibility("hidden")]] int __wrap_fflush(std::FILE* /*stream*/) { return 0; }
}
