#pragma once

// Python's objects as C++ values, and back. This uses only Python's stable ABI, which pybind11 cannot, so
// that one build serves every version of Python. All of it needs the GIL.

#include <Python.h>

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <type_traits>
#include <typeinfo>
#include <utility>
#include <vector>

namespace sscd::python {

/// A call to Python has failed, and has set Python's exception.
struct PythonError {};

/// An owned reference.
class Object {
 public:
  /// Takes over the new reference that a call to Python has returned, or throws if that has failed.
  explicit Object(PyObject* result) : object_(result, Py_DecRef) {
    if (result == nullptr) throw PythonError();
  }
  [[nodiscard]] PyObject* get() const { return object_.get(); }
  PyObject* release() { return object_.release(); }

 private:
  std::unique_ptr<PyObject, void (*)(PyObject*)> object_;
};

/// A borrowed reference, which converts to the type that is asked of it.
class Value {
 public:
  explicit Value(PyObject* object) : object_(object) {}
  [[nodiscard]] PyObject* get() const { return object_; }

  [[nodiscard]] bool is_none() const { return object_ == Py_None; }

  /// A number, a string, or an optional one, which is empty for None.
  template <class T>
  [[nodiscard]] T as() const {
    if constexpr (std::is_same_v<T, bool>) {
      return checked(PyObject_IsTrue(object_)) != 0;
    } else if constexpr (std::is_integral_v<T>) {
      return static_cast<T>(checked(PyLong_AsUnsignedLongLong(object_)));
    } else if constexpr (std::is_floating_point_v<T>) {
      return checked(PyFloat_AsDouble(object_));
    } else if constexpr (std::is_same_v<T, std::string>) {
      Py_ssize_t size = 0;
      const char* const text = checked(PyUnicode_AsUTF8AndSize(object_, &size));
      return {text, static_cast<std::size_t>(size)};
    } else {
      return is_none() ? T() : T(as<typename T::value_type>());
    }
  }

  /// The C++ object in a capsule that to_capsule() has made.
  template <class T>
  [[nodiscard]] T& held() const {
    return *static_cast<T*>(checked(PyCapsule_GetPointer(object_, typeid(T).name())));
  }

  /// An item of a tuple.
  Value operator[](std::size_t i) const {
    return Value(checked(PyTuple_GetItem(object_, static_cast<Py_ssize_t>(i))));
  }

  /// An item of a dictionary, if it is there.
  [[nodiscard]] std::optional<Value> find(const char* key) const {
    PyObject* const item = PyDict_GetItemString(object_, key);
    return item == nullptr ? std::nullopt : std::optional(Value(item));
  }

 private:
  template <class T>
  static T checked(T result) {
    if (PyErr_Occurred() != nullptr) throw PythonError();
    return result;
  }

  PyObject* object_;
};

/// The elements of a contiguous one-dimensional array. They cross by the buffer protocol, so the module does
/// not depend on the version of NumPy. The Python side has already given them the right type.
template <class T>
class Elements {
 public:
  explicit Elements(Value array) {
    if (PyObject_GetBuffer(array.get(), &view_, std::is_const_v<T> ? PyBUF_ND : PyBUF_CONTIG) != 0)
      throw PythonError();
    if (view_.ndim == 1 && view_.itemsize == sizeof(T)) return;
    PyBuffer_Release(&view_);
    PyErr_SetString(PyExc_TypeError, "expected a one-dimensional array of the right type");
    throw PythonError();
  }
  Elements(const Elements&) = delete;
  Elements& operator=(const Elements&) = delete;
  ~Elements() { PyBuffer_Release(&view_); }

  [[nodiscard]] std::span<T> span() const { return {static_cast<T*>(view_.buf), view_.len / sizeof(T)}; }

 private:
  Py_buffer view_{};
};

template <class T>
std::vector<T> copied(Value array) {
  const Elements<const T> elements(array);
  return {elements.span().begin(), elements.span().end()};
}

/// An Object as it is, a number, a string, None for a missing number, or a list for a vector of any of those.
template <class T>
Object to_python(const T& value) {
  if constexpr (std::is_same_v<T, Object>) {
    return Object(Py_NewRef(value.get()));
  } else if constexpr (std::is_same_v<T, bool>) {
    return Object(PyBool_FromLong(value));
  } else if constexpr (std::is_integral_v<T>) {
    return Object(PyLong_FromUnsignedLongLong(value));
  } else if constexpr (std::is_floating_point_v<T>) {
    return Object(PyFloat_FromDouble(value));
  } else if constexpr (std::is_same_v<T, std::optional<double>>) {
    return value ? to_python(*value) : Object(Py_NewRef(Py_None));
  } else if constexpr (std::is_convertible_v<T, std::string_view>) {
    return Object(PyUnicode_FromStringAndSize(value.data(), std::ssize(value)));
  } else {
    Object list(PyList_New(std::ssize(value)));
    for (std::size_t i = 0; i < value.size(); ++i)
      PyList_SetItem(list.get(), static_cast<Py_ssize_t>(i), to_python(value[i]).release());
    return list;
  }
}

/// A bytearray with a copy of an array's elements, which NumPy can take over.
template <class Array>
Object to_bytes(const Array& array) {
  const auto bytes = std::as_bytes(std::span(array));
  return Object(
      PyByteArray_FromStringAndSize(reinterpret_cast<const char*>(bytes.data()), std::ssize(bytes)));
}

template <class... Items>
Object to_tuple(const Items&... items) {
  return Object(PyTuple_Pack(sizeof...(items), to_python(items).get()...));
}

/// A capsule that owns a C++ object.
template <class T>
Object to_capsule(std::unique_ptr<T> held) {
  Object capsule(PyCapsule_New(held.get(), typeid(T).name(), [](PyObject* self) {
    delete static_cast<T*>(PyCapsule_GetPointer(self, typeid(T).name()));
  }));
  static_cast<void>(held.release());
  return capsule;
}

}  // namespace sscd::python
