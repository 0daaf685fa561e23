#include "machstem/formulas/formula.hpp"

#include <muParser.h>

#include <algorithm>
#include <bit>
#include <functional>

#include "machstem/core/error.hpp"
#include "machstem/core/pack.hpp"
#include "machstem/formulas/draws.hpp"
#include "machstem/formulas/expression.hpp"
#include "machstem/formulas/noise.hpp"
#include "machstem/formulas/row_program.hpp"
#include "machstem/formulas/tokens.hpp"

namespace machstem {

/// One formula, ready to run. A constant needs no parser.
struct Program {
  double constant = 0;
  std::unique_ptr<mu::Parser> parser;

  [[nodiscard]] double run() const { return parser ? parser->Eval() : constant; }
};

namespace {

/// Where each name gets its value.
struct Bindings {
  std::map<std::string, double> constants;
  std::map<std::string, double*> variables;
};

Program compile(const Expression& expression, const Bindings& bindings, const Formula& formula) {
  if (const auto number = plain_number(expression.text)) return {*number, nullptr};
  try {
    auto parser = make_parser();
    for (const std::string& name : expression.names) {
      if (bindings.variables.contains(name)) {
        parser->DefineVar(name, bindings.variables.at(name));
      } else if (bindings.constants.contains(name)) {
        parser->DefineConst(name, bindings.constants.at(name));
      }
    }
    // The optimiser would truncate constant operands, and so make 0.5 && 1 false.
    if (expression.text.find_first_of("&|") != std::string::npos) parser->EnableOptimizer(false);
    parser->SetExpr(expression.text);
    const double value = parser->Eval();  // only the first evaluation parses, and can throw
    if (parser->GetVar().empty()) parser.reset();
    return {value, std::move(parser)};
  } catch (const mu::ParserError& error) {
    throw Error(ExitStatus::bad_input, formula.origin + ": " + error.GetMsg());
  }
}

}  // namespace
}  // namespace machstem

namespace machstem {

struct Evaluator::Compiled {
  static constexpr std::size_t time_slot = max_dimensions;
  static constexpr std::size_t first_state_slot = time_slot + 1;

  std::vector<double> slots;  ///< place, time, state, definitions; the parsers point into it
  std::size_t state_count = 0;
  std::vector<Program> definitions;  ///< those that vary, in the order of their slots
  std::vector<Program> results;
  std::set<std::string> inputs;
  /// Results that see place, time and state only through definitions repeat when those do.
  bool through_definitions = true;
  std::vector<double> last_results;
  /// Draws and noises, with their slots, which come after the rest.
  std::vector<std::pair<std::size_t, std::function<double(const Vector&)>>> draws;
  std::vector<int> used_slots;     ///< of place, time and state
  std::optional<RowProgram> rows;  ///< made at first use
  std::vector<int> result_registers;
  bool has_quick_powers = true;

  void make_rows() {
    const auto add = [&](const Program& program) {
      return program.parser ? rows->add(*program.parser) : rows->add_constant(program.constant);
    };
    rows.emplace(slots, has_quick_powers);
    int slot = static_cast<int>(first_state_slot + state_count);
    for (const Program& definition : definitions) rows->bind(slot++, add(definition));
    for (const Program& result : results) result_registers.push_back(add(result));
  }
};

Evaluator::Evaluator(const Scope& scope, const Formulas& formulas,
                     const std::vector<std::string>& state_names)
    : compiled_(std::make_unique<Compiled>()) {
  const Expansion expansion = Vocabulary(scope, state_names).expand(formulas);
  Compiled& code = *compiled_;
  code.inputs = expansion.inputs;
  code.state_count = state_names.size();
  const auto is_random = [&](const std::string& name) {
    return is_draw(name) || scope.noises.contains(name);
  };
  code.slots.resize(Compiled::first_state_slot + code.state_count + expansion.definitions.size() +
                    std::ranges::count_if(expansion.inputs, is_random));

  Bindings bindings{scope.constants, {}};
  double* slot = code.slots.data();
  for (const std::string& name : coordinate_names()) bindings.variables[name] = slot++;
  // A tracer has one name for both its forms, and means the first.
  for (const std::string& name : state_names) bindings.variables.emplace(name, slot++);
  for (const std::string& name : expansion.inputs) {
    if (!is_random(name)) continue;
    auto& [place, value] = code.draws.emplace_back();
    place = code.slots.size() - code.draws.size();
    bindings.variables[name] = &code.slots[place];
    const auto noise = is_draw(name) ? nullptr : scope.noises.at(name);
    if (noise) {
      value = [noise](const Vector& at) { return noise->at(at); };
    } else {
      value = [draw = Draw(scope, name)](const Vector& at) { return draw.at(at); };
    }
    for (int d = 0; d < max_dimensions; ++d) {
      if (!noise || noise->band().directions[d]) code.inputs.insert(coordinate_names()[d]);
    }
  }
  for (const auto& [name, value] : bindings.variables) {
    if (code.inputs.contains(name) && !is_random(name))
      code.used_slots.push_back(static_cast<int>(value - code.slots.data()));
  }
  for (const auto& [name, expression] : expansion.definitions) {
    Program program = compile(expression, bindings, scope.definitions.at(name));
    if (program.parser) {
      bindings.variables[name] = slot++;
      code.definitions.push_back(std::move(program));
    } else {
      bindings.constants[name] = program.constant;
    }
  }
  for (std::size_t i = 0; i < formulas.size(); ++i) {
    code.results.push_back(compile(expansion.results[i], bindings, formulas[i]));
    for (const std::string& name : expansion.results[i].names) {
      if (code.inputs.contains(name)) code.through_definitions = false;
    }
  }
}

Evaluator::Evaluator(Evaluator&& other) noexcept = default;
Evaluator& Evaluator::operator=(Evaluator&& other) noexcept = default;
Evaluator::~Evaluator() = default;

bool Evaluator::uses(std::string_view variable) const {
  return compiled_->inputs.contains(std::string(variable));
}

void Evaluator::evaluate(const Vector& place, double time, std::span<const double> state,
                         std::span<double> results) const {
  Compiled& code = *compiled_;
  // Plain loops: a call to memmove for so few numbers would cost as much as a short formula.
  for (int d = 0; d < max_dimensions; ++d) code.slots[d] = place[d];
  code.slots[Compiled::time_slot] = time;
  double* slot = code.slots.data() + Compiled::first_state_slot;
  for (std::size_t c = 0; c < state.size() && c < code.state_count; ++c) slot[c] = state[c];
  slot += code.state_count;
  for (const auto& [index, draw] : code.draws) code.slots[index] = draw(place);
  bool repeats = code.through_definitions && !code.last_results.empty();
  for (const Program& definition : code.definitions) {
    const double value = definition.run();
    repeats = repeats && std::bit_cast<std::uint64_t>(value) == std::bit_cast<std::uint64_t>(*slot);
    *slot++ = value;
  }
  if (code.last_results.empty()) code.last_results.resize(code.results.size());
  for (std::size_t i = 0; i < code.results.size(); ++i) {
    if (!repeats) code.last_results[i] = code.results[i].run();
    results[i] = code.last_results[i];
  }
}

void Evaluator::round_rows_as_points() {
  compiled_->has_quick_powers = false;
  compiled_->rows.reset();
  compiled_->result_registers.clear();
}

void Evaluator::evaluate_rows(ConstRows places, RowFactor time, ConstRows state, Rows results,
                              int n) const {
  Compiled& code = *compiled_;
  if (!code.rows) code.make_rows();
  RowProgram& program = *code.rows;
  constexpr int time_slot = Compiled::time_slot;
  for (int first = 0; first < n; first += RowProgram::length) {
    const int count = std::min(RowProgram::length, n - first);
    for (const int slot : code.used_slots) {
      const double* from = slot < time_slot    ? places[slot]
                           : slot == time_slot ? time.varying
                                               : state[slot - time_slot - 1];
      double* to = program[slot];
      for (int i = 0; i < count; i += pack_width)
        store(to + i, from == nullptr ? Pack(time.common) : load(from + first + i));
    }
    for (const auto& [slot, draw] : code.draws) {
      for (int i = first; i < first + count; ++i)
        program[static_cast<int>(slot)][i - first] =
            draw({places[0][i], places[1][i], places[2][i]});
    }
    program.run(count);
    for (int k = 0; const int result : code.result_registers) {
      const double* from = program[result];
      double* to = results[k++] + first;
      for (int i = 0; i < count; i += pack_width) store(to + i, load(from + i));
    }
  }
}

}  // namespace machstem
