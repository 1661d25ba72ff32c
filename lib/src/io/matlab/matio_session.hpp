#pragma once

// libmatio is loaded when a MAT-file first needs it. With HDF5 it brings some thirty libraries, which would
// add 6 ms to every start of the program, and a flag to every link line.

#include <dlfcn.h>
#include <matio.h>
#include <pthread.h>
#include <sscd/error.hpp>

#include <mutex>
#include <string>

#include "io/text.hpp"

namespace sscd::detail {

/// The use of libmatio by one thread at a time. It collects the library's complaints, which would otherwise
/// be printed or lost.
class MatioSession {
 public:
  MatioSession() : lock_(usable_mutex()) {
    if (handle == nullptr) handle = dlopen(SSCD_MATIO_NAME, RTLD_NOW | RTLD_LOCAL);
    if (handle == nullptr) handle = dlopen(SSCD_MATIO_FOLDER "/" SSCD_MATIO_NAME, RTLD_NOW | RTLD_LOCAL);
    if (handle == nullptr) {
      throw Error("MATLAB files need " SSCD_MATIO_NAME
                  ", which cannot be loaded; install it (Debian: libmatio-dev)");
    }
    complaint.clear();
    symbol<decltype(Mat_LogInitFunc)>("Mat_LogInitFunc")("sscd", [](int level, auto* message) {
      if (level <= (MATIO_LOG_LEVEL_CRITICAL) && complaint.empty() && message != nullptr) complaint = message;
    });
    close_log_ = symbol<decltype(Mat_LogClose)>("Mat_LogClose");
  }
  MatioSession(const MatioSession&) = delete;
  MatioSession& operator=(const MatioSession&) = delete;
  ~MatioSession() { close_log_(); }

  /// A function or variable of libmatio, or of the HDF5 that it has loaded.
  template <class Type>
  static Type* symbol(const char* name) {
    void* const address = dlsym(handle, name);
    if (address == nullptr) throw Error(std::string("this libmatio cannot do that, since it lacks ") + name);
    return reinterpret_cast<Type*>(address);
  }

  [[noreturn]] static void refuse_damaged() {
    const std::string said = printable(complaint.substr(0, complaint.find('\n')));
    throw Error("it is a damaged or incomplete MATLAB file" + (said.empty() ? "" : " (" + said + ")") +
                "; get it again");
  }

  /// The first error since it was last cleared.
  static inline std::string complaint;

 private:
  // A fork does not wait for a session, which may be reading from a pipe. So a child that inherits one finds
  // the library in the middle of its work.
  static void note_inherited_session() {
    is_abandoned = !std::unique_lock(mutex, std::try_to_lock).owns_lock();
  }
  static std::mutex& usable_mutex() {
    if (is_abandoned)
      throw Error(
          "this process was forked while another thread was using a MATLAB file, so it cannot use any");
    return mutex;
  }

  static inline std::mutex mutex;
  static inline void* handle = nullptr;
  static inline bool is_abandoned = false;
  static inline const int fork_registration = pthread_atfork(nullptr, nullptr, note_inherited_session);

  std::lock_guard<std::mutex> lock_;
  int (*close_log_)() = nullptr;
};

}  // namespace sscd::detail

/// SSCD_MATIO(Mat_Open) is that function, with the type that matio.h gives it. It needs a session.
#define SSCD_MATIO(name) ::sscd::detail::MatioSession::symbol<decltype(name)>(#name)
