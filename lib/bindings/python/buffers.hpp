#pragma once

// Arrays cross by Python's buffer protocol, so that the module does not depend on the version of NumPy. The
// Python side has already given them the right type and layout.

#include <pybind11/pybind11.h>
#include <sscd/dense.hpp>

#include <span>
#include <type_traits>

namespace sscd::python {

namespace py = pybind11;

/// The elements of a contiguous one-dimensional array. Make it and destroy it with the GIL held.
template <class T>
class Elements {
 public:
  explicit Elements(const py::buffer& array) : info_(array.request(!std::is_const_v<T>)) {
    constexpr auto width = static_cast<py::ssize_t>(sizeof(T));
    if (info_.ndim != 1 || info_.itemsize != width || (info_.size > 1 && info_.strides[0] != width))
      throw py::type_error("expected a contiguous one-dimensional array of the right type");
  }

  [[nodiscard]] std::span<T> span() const {
    return {static_cast<T*>(info_.ptr), static_cast<std::size_t>(info_.size)};
  }

 private:
  py::buffer_info info_;
};

template <class T>
std::vector<T> copied(const py::handle& array) {
  const Elements<const T> elements(py::reinterpret_borrow<py::buffer>(array));
  return {elements.span().begin(), elements.span().end()};
}

/// A Dense as a column-major array.
inline py::buffer_info as_buffer(Dense& dense) {
  constexpr std::size_t width = sizeof(double);
  return {dense.values.data(), std::vector{dense.rows, dense.columns},
          std::vector{width, width * dense.rows}};
}

}  // namespace sscd::python
