#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>

namespace srscale::io {

/// Runs `work` in a child process that prints nothing. Its result, its Error or its std::bad_alloc
/// comes back. Returns nothing if it crashed, or used more than `cpu_seconds`.
std::optional<std::string> run_in_child(const std::function<std::string()>& work,
                                        std::int64_t cpu_seconds);

}  // namespace srscale::io
