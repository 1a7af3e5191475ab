// The part that the two host back ends have in common.
#pragma once

#include <cstdint>
#include <cstring>
#include <new>

#include "backend/backend.hpp"

namespace srscale::detail {

template <class Context, void dispatch(const Context&, const Task&)>
class HostBackend final : public detail::Backend {
 public:
  HostBackend(std::string_view name, const Context& context) : name_(name), context_(context) {}

  std::string_view name() const override { return name_; }
  void run(const Task& task) const override { dispatch(context_, task); }
  void synchronize() const override {}

  void* allocate(std::size_t bytes, Memory /*memory*/) const override {
    return ::operator new(bytes, alignment);
  }
  void deallocate(void* pointer, Memory /*memory*/) const noexcept override {
    ::operator delete(pointer, alignment);
  }
  void copy(const void* from, void* to, std::size_t bytes) const override {
    std::memmove(to, from, bytes);
  }
  std::size_t free_memory() const override { return SIZE_MAX; }

 private:
  static constexpr std::align_val_t alignment{64};

  std::string_view name_;
  Context context_;
};

}  // namespace srscale::detail
