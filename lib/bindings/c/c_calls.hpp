#pragma once

// What the functions of the C interface share: checks of their arguments, and codes in place of exceptions.

#include <sscd/sscd.h>
#include <sscd/sscd.hpp>

#include <array>
#include <functional>
#include <limits>
#include <new>
#include <string>

struct sscd_matrix {
  sscd::Matrix a;
  sscd::Dense coordinates = {};
};

namespace sscd::c_interface {

// Thrown through work that has no report, when the progress function stops it.
struct StoppedByCaller {};

inline thread_local std::array<char, 1024>
    last_message{};  // fixed, so that running out of memory can be told

inline void copy_text(std::string_view text, std::span<char> out) {
  out[text.copy(out.data(), out.size() - 1)] = '\0';
}

inline int fail_with(int code, std::string_view message) {
  copy_text(message, last_message);
  return code;
}

/// Returns work(), or the code of what it threw.
template <class Work>
int without_exceptions(const Work& work) noexcept {
  try {
    last_message[0] = '\0';
    return work();
  } catch (const StoppedByCaller&) {
    return fail_with(SSCD_STOPPED_SHORT, "the set-up was interrupted");
  } catch (const NotSpdError& error) {
    return fail_with(SSCD_NOT_SPD, error.what());
  } catch (const NotConvergedError& error) {
    return fail_with(SSCD_STOPPED_SHORT, error.what());
  } catch (const std::bad_alloc&) {
    return fail_with(SSCD_OUT_OF_MEMORY, "out of memory");
  } catch (const std::length_error&) {
    return fail_with(SSCD_OUT_OF_MEMORY, "out of memory");
  } catch (const std::exception& error) {
    return fail_with(SSCD_BAD_INPUT, error.what());
  } catch (...) {
    return fail_with(SSCD_BAD_INPUT, "the progress function threw an exception");
  }
}

/// A factor that is foreseen not to fit gets the same code as a failed allocation.
template <class Work>
int refusing_too_large(const Work& work) {
  try {
    work();
    return SSCD_OK;
  } catch (const TooLargeError& error) {
    return fail_with(SSCD_OUT_OF_MEMORY, error.what());
  }
}

/// The one of these methods or eigensolvers that has this name.
template <class T>
T by_name(std::span<const T> choices, std::string_view word, const std::string& kind) {
  std::string all;
  for (const T choice : choices) {
    if (name(choice) == word) return choice;
    all.append(all.empty() ? "" : ", ").append(name(choice));
  }
  throw Error("unknown " + kind + " '" + std::string(word) + "'; the " + kind + "s are " + all);
}

template <class T>
T& pointee(T* pointer, const char* what) {
  if (pointer == nullptr) throw Error(std::string(what) + " is a null pointer");
  return *pointer;
}

inline std::size_t checked_count(std::int64_t count, std::int64_t least, std::int64_t most,
                                 const char* what) {
  if (count < least || count > most) {
    throw Error(std::string(what) + " must be from " + std::to_string(least) + " to " + std::to_string(most) +
                ", not " + std::to_string(count));
  }
  return static_cast<std::size_t>(count);
}

constexpr std::int64_t most_c_rows = std::numeric_limits<std::int32_t>::max();
constexpr std::int64_t most_c_entries = std::int64_t{1} << 56;

template <class T>
std::span<T> c_array(T* data, std::size_t count, const char* what) {
  return count == 0 ? std::span<T>() : std::span<T>(&pointee(data, what), count);
}

/// The most threads that the options allow, or 0 for the default.
inline int threads_from_c(const sscd_options& given) {
  return given.threads < 0 ? 0 : static_cast<int>(checked_count(given.threads, 0, 1024, "threads"));
}

/// Throws Error if the options set what only a solver heeds. `subject` is what would ignore it.
inline void refuse_solver_options(const sscd_options& given, const std::string& subject) {
  if (given.time_limit >= 0 || given.max_iterations >= 0 || given.k >= 0 || given.tau >= 0 ||
      given.direction_count > 0)
    throw Error(subject + " would ignore limits, k, tau and directions");
}

inline bool has_progress_function(const sscd_options* or_null) {
  return or_null != nullptr && or_null->progress != nullptr;
}

/// The callback for work that has no iterations and no residual. It is empty without a progress function.
inline std::function<bool(const Progress&)> set_up_callback(const sscd_options* or_null) {
  if (!has_progress_function(or_null)) return {};
  return [call = or_null->progress, context = or_null->context](const Progress& /*progress*/) {
    if (call(context, 0, std::numeric_limits<double>::quiet_NaN()) != 0) throw StoppedByCaller();
    return true;
  };
}

}  // namespace sscd::c_interface
