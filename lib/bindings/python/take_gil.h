#pragma once

#include <Python.h>

#ifdef __cplusplus
extern "C" {
#endif

/// Takes the GIL back. While Python shuts down, versions before 3.14 end a daemon thread that asks for the
/// GIL by unwinding its stack, which would run our destructors without the GIL. Such a thread sleeps instead
/// until the process has gone, as it does in later versions.
void take_gil(PyThreadState* thread);

#ifdef __cplusplus
}
#endif
