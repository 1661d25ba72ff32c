// This is C, where a clean-up handler needs no C++ runtime. LLVM's runtime crashes if glibc unwinds its
// frames.

#include "take_gil.h"

#include <pthread.h>
#include <unistd.h>

static void sleep_for_ever(void* unused) {
  (void)unused;
  for (;;) pause();
}

void take_gil(PyThreadState* thread) {
  pthread_cleanup_push(sleep_for_ever, NULL);
  PyEval_RestoreThread(thread);
  pthread_cleanup_pop(0);
}
