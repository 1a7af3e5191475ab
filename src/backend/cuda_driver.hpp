// NVIDIA's driver, which is looked up and never linked, so that srscale also loads without it.
#pragma once

#include <dlfcn.h>

namespace srscale::detail {

/// Null if there is no driver. A loaded driver stays loaded, as it may own threads.
template <class Function>
Function* driver_function(const char* name) {
  void* driver = dlopen("libcuda.so.1", RTLD_LAZY | RTLD_LOCAL);
  return driver == nullptr ? nullptr : reinterpret_cast<Function*>(dlsym(driver, name));
}

}  // namespace srscale::detail
