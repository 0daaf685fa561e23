#include "machstem/formulas/row_program.hpp"

#include <muParser.h>

#include <bit>
#include <cmath>
#include <cstdint>
#include <numeric>
#include <utility>

#include "machstem/core/error.hpp"
#include "machstem/core/pack.hpp"
#include "machstem/formulas/expression.hpp"

namespace machstem {
namespace {

Pack truth(Mask mask) { return select(mask, Pack(1.0), Pack(0.0)); }
Mask holds(Pack a) { return a != Pack(0.0); }

/// The bytecode names a function by its address, which a sample of its use reveals.
mu::generic_callable_type function_in(const char* sample) {
  double a = 1;
  const auto parser = make_parser();
  parser->DefineVar("a", &a);
  parser->SetExpr(sample);
  parser->Eval();
  const mu::SToken* token = parser->GetByteCode().GetBase();
  while (token->Cmd != mu::cmFUNC && token->Cmd != mu::cmEND) ++token;
  return token->Cmd == mu::cmFUNC ? token->Fun.cb : mu::generic_callable_type{};
}

Error unknown_bytecode() {
  return {ExitStatus::bad_input, "a formula uses an operation of muparser that is not supported"};
}

}  // namespace

RowProgram::RowProgram(std::span<const double> slots, bool has_quick_powers)
    : slots_(slots.data()),
      has_quick_powers_(has_quick_powers),
      of_slot_(slots.size()),
      registers_(slots.size() * length),
      is_constant_(slots.size()) {
  std::iota(of_slot_.begin(), of_slot_.end(), 0);
}

int RowProgram::add_constant(double value) {
  registers_.insert(registers_.end(), length, value);
  is_constant_.push_back(true);
  return static_cast<int>(is_constant_.size()) - 1;
}

int RowProgram::add_step(Kernel kernel) {
  const int result = add_constant(0);
  is_constant_.back() = false;
  steps_.emplace_back(result, std::move(kernel));
  return result;
}

template <class Function, class... Registers>
int RowProgram::add_packed(Function function, Registers... arguments) {
  return add_step([=](const double* registers, double* out, int n) __attribute__((flatten)) {
    for (int i = 0; i < n; i += pack_width)
      store(out + i, function(load(registers + std::ptrdiff_t{arguments} * length + i)...));
  });
}

int RowProgram::add_variable(const mu::SToken& token) {
  const int a = of_slot_[token.Val.ptr - slots_];
  switch (token.Cmd) {
    case mu::cmVARPOW2:
      return add_packed([](Pack x) { return x * x; }, a);
    case mu::cmVARPOW3:
      return add_packed([](Pack x) { return x * x * x; }, a);
    case mu::cmVARPOW4:
      return add_packed([](Pack x) { return x * x * x * x; }, a);
    case mu::cmVARMUL:
      return add_packed([m = token.Val.data, b = token.Val.data2](Pack x) { return x * m + b; }, a);
    default:
      return a;
  }
}

// The powers of everyday formulas, such as Sutherland's law, need no logarithm.
int RowProgram::add_power(int base, int exponent) {
  if (!has_quick_powers_) {
    return add_step([=](const double* registers, double* out, int n) {
      for (int i = 0; i < n; ++i)
        out[i] = std::pow(registers[base * length + i], registers[exponent * length + i]);
    });
  }
  const double y = is_constant_[exponent] ? *(*this)[exponent] : 0;
  if (y == 0.5) return add_packed([](Pack x) { return sqrt(x); }, base);
  if (y == 1.5) return add_packed([](Pack x) { return x * sqrt(x); }, base);
  if (y == 2) return add_packed([](Pack x) { return x * x; }, base);
  return add_packed([](Pack x, Pack power) { return pow(x, power); }, base, exponent);
}

int RowProgram::add_binary(const mu::SToken& token, int a, int b) {
  const auto with = [&](auto function) { return add_packed(function, a, b); };
  // clang-format off
  switch (token.Cmd) {
    case mu::cmLE: return with([](Pack x, Pack y) { return truth(x <= y); });
    case mu::cmGE: return with([](Pack x, Pack y) { return truth(x >= y); });
    case mu::cmNEQ: return with([](Pack x, Pack y) { return truth(!(x == y)); });
    case mu::cmEQ: return with([](Pack x, Pack y) { return truth(x == y); });
    case mu::cmLT: return with([](Pack x, Pack y) { return truth(x < y); });
    case mu::cmGT: return with([](Pack x, Pack y) { return truth(x > y); });
    case mu::cmADD: return with([](Pack x, Pack y) { return x + y; });
    case mu::cmSUB: return with([](Pack x, Pack y) { return x - y; });
    case mu::cmMUL: return with([](Pack x, Pack y) { return x * y; });
    case mu::cmDIV: return with([](Pack x, Pack y) { return x / y; });
    case mu::cmLAND: return with([](Pack x, Pack y) { return truth(holds(x) && holds(y)); });
    case mu::cmLOR: return with([](Pack x, Pack y) { return truth(holds(x) || holds(y)); });
    case mu::cmPOW: return add_power(a, b);
    default: throw unknown_bytecode();
  }
  // clang-format on
}

int RowProgram::add_call(const mu::SToken& token, const std::vector<int>& arguments) {
  static const std::array packed{function_in("-a"), function_in("abs(a)"), function_in("sqrt(a)"),
                                 function_in("max(a, a)"), function_in("min(a, a)")};
  const mu::generic_callable_type function = token.Fun.cb;
  if (function == packed[0]) return add_packed([](Pack x) { return -x; }, arguments[0]);
  if (function == packed[1]) return add_packed([](Pack x) { return abs(x); }, arguments[0]);
  if (function == packed[2]) return add_packed([](Pack x) { return sqrt(x); }, arguments[0]);
  if (function == packed[3] && arguments.size() == 2)
    return add_packed([](Pack x, Pack y) { return select(x < y, y, x); }, arguments[0],
                      arguments[1]);
  if (function == packed[4] && arguments.size() == 2)
    return add_packed([](Pack x, Pack y) { return select(y < x, y, x); }, arguments[0],
                      arguments[1]);
  const int count = token.Fun.argc;  // negative if the function takes any number
  if (count > 2) throw unknown_bytecode();
  return add_step([=, x = std::vector<double>(arguments.size())](const double* registers,
                                                                 double* out, int n) mutable {
    for (int i = 0; i < n; ++i) {
      bool repeats = i > 0 && count != 0;  // as a function of y, z or t does along a row
      for (std::size_t k = 0; k < x.size(); ++k) {
        const double next = registers[arguments[k] * length + i];
        repeats &= std::bit_cast<std::uint64_t>(std::exchange(x[k], next)) ==
                   std::bit_cast<std::uint64_t>(next);
      }
      if (repeats) {
        out[i] = out[i - 1];
        continue;
      }
      if (count < 0) out[i] = function.call_multfun(x.data(), -count);
      if (count == 0) out[i] = function.call_fun<0>();
      if (count == 1) out[i] = function.call_fun<1>(x[0]);
      if (count == 2) out[i] = function.call_fun<2>(x[0], x[1]);
    }
  });
}

int RowProgram::add(const mu::Parser& parser) {
  std::vector<int> stack;
  const auto pop = [&](int count) {
    std::vector<int> top(stack.end() - count, stack.end());
    stack.resize(stack.size() - count);
    return top;
  };
  for (const mu::SToken* token = parser.GetByteCode().GetBase(); token->Cmd != mu::cmEND; ++token) {
    const mu::ECmdCode code = token->Cmd;
    if (code == mu::cmIF || code == mu::cmELSE) continue;
    if (code == mu::cmVAL) {
      stack.push_back(add_constant(token->Val.data2));
    } else if (code == mu::cmVAR || (code >= mu::cmVARPOW2 && code <= mu::cmVARMUL)) {
      stack.push_back(add_variable(*token));
    } else if (code == mu::cmFUNC) {
      stack.push_back(add_call(*token, pop(std::abs(token->Fun.argc))));
    } else if (code == mu::cmENDIF) {
      const std::vector<int> in = pop(3);
      stack.push_back(
          add_packed([](Pack test, Pack a, Pack b) { return select(holds(test), a, b); }, in[0],
                     in[1], in[2]));
    } else {
      const std::vector<int> in = pop(2);
      stack.push_back(add_binary(*token, in[0], in[1]));
    }
  }
  return stack.back();
}

void RowProgram::run(int n) {
  for (const auto& [result, kernel] : steps_) kernel(registers_.data(), (*this)[result], n);
}

}  // namespace machstem
