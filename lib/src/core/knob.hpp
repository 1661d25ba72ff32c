#pragma once
#include <cstdio>
#include <cstdlib>
namespace sscd::detail {
inline double knob(const char* name, double value) {
  const char* text = std::getenv(name);
  return text != nullptr ? std::atof(text) : value;
}
}  // namespace sscd::detail
