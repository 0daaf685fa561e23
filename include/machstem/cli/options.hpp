// The command line. Only options.cpp sees CLI11, which is slow to compile.
#pragma once

#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "machstem/core/error.hpp"
#include "machstem/machstem.hpp"

namespace CLI {  // NOLINT(readability-identifier-naming)
class App;
}

namespace machstem {

/// Binds a command's arguments to variables, whose present values are the defaults. A name that
/// does not start with a dash is that of a required positional argument.
class Options {
 public:
  explicit Options(CLI::App& command) : command_(command) {}

  /// T is bool for a flag, int, an optional one, double, std::string, or a vector of int, double or
  /// std::string for a list separated by commas.
  template <class T>
  void add(const std::string& name, T& value, const std::string& help);
  /// An option that may be given many times, with one value each.
  void add_repeated(const std::string& name, std::vector<std::string>& values,
                    const std::string& help);
  /// An option whose value may be left out, and is then empty.
  void add_optional(const std::string& name, std::optional<std::string>& value,
                    const std::string& help);

 private:
  CLI::App& command_;
};

/// Runs on all ranks, once the arguments have been read and PETSc has started.
using Action = std::function<ExitStatus(std::span<const UserLaw> laws)>;

struct Command {
  const char* name;
  const char* summary;
  Action (*declare)(Options& options);
};

/// The action of the command that the arguments name, or one that prints the help asked for.
/// Throws an Error if they are mistaken.
Action parse_command_line(const std::string& program, const std::vector<std::string>& arguments,
                          std::span<const Command> commands);

}  // namespace machstem
