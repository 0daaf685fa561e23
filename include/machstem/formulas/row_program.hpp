// muparser's bytecode, run on a row of points at a time.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "machstem/core/rows.hpp"

namespace mu {
class Parser;
struct SToken;
}  // namespace mu

namespace machstem {

/// Each operation goes through a register of `length` points, so that interpreting it costs little
/// for each of them. Both branches of a choice are evaluated.
class RowProgram {
 public:
  static constexpr int length = 64;

  /// The variables of the parsers lie in `slots`. Register k stands for slot k.
  RowProgram(std::span<const double> slots, bool has_quick_powers);

  /// These return the register of the result. The parser must have been evaluated once.
  int add(const mu::Parser& parser);
  int add_constant(double value);
  /// Makes a slot stand for a register in the formulas that are added later.
  void bind(int slot, int result) { of_slot_[slot] = result; }

  /// Valid until the next `add`.
  double* operator[](int index) { return registers_.data() + std::ptrdiff_t{index} * length; }
  void run(int n);

 private:
  /// Sets a register from those of the arguments.
  using Kernel = std::function<void(const double* registers, double* out, int n)>;

  int add_step(Kernel kernel);
  template <class Function, class... Registers>
  int add_packed(Function function, Registers... arguments);
  int add_variable(const mu::SToken& token);
  int add_binary(const mu::SToken& token, int a, int b);
  int add_power(int base, int exponent);
  int add_call(const mu::SToken& token, const std::vector<int>& arguments);

  const double* slots_;
  bool has_quick_powers_;
  std::vector<int> of_slot_;
  std::vector<double> registers_;
  std::vector<bool> is_constant_;
  std::vector<std::pair<int, Kernel>> steps_;
};

}  // namespace machstem
