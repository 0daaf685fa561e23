// Ownership of a C library's handle.
#pragma once

#include <utility>

namespace machstem {

/// Calls `Destroy(&handle)`, as PETSc's and MPI's destructors are called, unless never created.
template <class T, auto Destroy>
class Handle {
 public:
  Handle() = default;
  Handle(const Handle&) = delete;
  Handle& operator=(const Handle&) = delete;
  Handle(Handle&& other) noexcept { *this = std::move(other); }
  Handle& operator=(Handle&& other) noexcept {
    std::swap(value_, other.value_);
    std::swap(created_, other.created_);
    return *this;
  }
  ~Handle() {
    if (created_) Destroy(&value_);
  }

  /// The address to pass to the function that creates the object.
  T* receive() {
    *this = Handle();
    created_ = true;
    return &value_;
  }
  [[nodiscard]] T get() const { return value_; }
  explicit operator bool() const { return created_; }

 private:
  T value_{};
  bool created_ = false;
};

}  // namespace machstem
