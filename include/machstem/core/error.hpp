// Failures that end a command, each with its exit status.
#pragma once

#include <stdexcept>
#include <string>

namespace machstem {

enum class ExitStatus { done = 0, bad_input = 2, numerics = 3, io = 4, interrupted = 75 };

/// Thrown on every rank alike. Code that can fail on some ranks only runs inside `collectively`.
class Error : public std::runtime_error {
 public:
  Error(ExitStatus status, const std::string& message)
      : std::runtime_error(message), status_(status) {}

  [[nodiscard]] ExitStatus status() const { return status_; }

 private:
  ExitStatus status_;
};

}  // namespace machstem
