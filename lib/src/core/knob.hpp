#pragma once
#include <chrono>
#include <cstdio>
#include <fstream>
#include <sys/resource.h>
#include <cstdlib>
namespace sscd::detail {
inline double knob(const char* name, double value) {
  const char* text = std::getenv(name);
  return text != nullptr ? std::atof(text) : value;
}
inline void tick(const char* what) {
  static const bool on = knob("T", 0) > 0;
  static auto last = std::chrono::steady_clock::now();
  if (!on) return;
  const double ms = std::chrono::duration<double>(std::chrono::steady_clock::now() - last).count() * 1e3;
  if (ms > knob("T", 0)) { long a = 0, b = 0; std::ifstream("/proc/self/statm") >> a >> b; rusage u{}; getrusage(RUSAGE_SELF, &u); fprintf(stderr, "%s %.2f (%ld/%ld) | ", what, ms, b / 256, u.ru_maxrss / 1024); }
  last = std::chrono::steady_clock::now();
}
}  // namespace sscd::detail
