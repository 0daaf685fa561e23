// The declaration of every case key. Validation, the resolved case and the reference follow it.
#pragma once

#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "machstem/casefile/reader.hpp"

namespace machstem::casefile {

enum class Type {
  text,
  flag,
  choice,
  path,
  count,
  whole,
  integer,
  range,
  real,
  positive,
  non_negative,
  above_one,
  fraction,
  formula,
  counts,
  reals,
  formulas,
  names,
  materials,
  state,
  boundary
};

/// The member of a Case that holds a single value.
using Slot = std::variant<std::string*, std::optional<std::string>*, bool*, std::optional<bool>*,
                          double*, std::optional<double>*, std::optional<std::int64_t>*>;

struct Key {
  std::string name;  ///< dotted; a last part in angle brackets stands for many names
  Type type;
  std::string fallback;
  std::string_view summary;
  Slot (*slot)(Case&) = nullptr;  ///< a key that has one is read and written with no more code
  std::vector<std::string> kinds = {};  ///< the equations that it applies to; empty for all

  [[nodiscard]] std::string_view table() const;
  [[nodiscard]] std::string_view leaf() const;
  [[nodiscard]] bool applies_to(const std::string& kind) const;
};

/// The fallback of a key that must be given.
inline constexpr const char* required = "required";

const std::vector<Key>& declared_keys();

/// The names declared directly under a dotted table; the root is "".
std::vector<std::string> names_under(std::string_view table);

/// The values of a key of Type::choice.
std::vector<std::string> choices_for(std::string_view key, const Catalog& catalog);

/// In the order of Coordinates.
const std::vector<std::string>& coordinate_system_names();

/// In the order of BoundaryKind.
const std::vector<std::string>& boundary_kind_names();

/// "x_lower" ... "z_upper"
std::string side_name(int direction, int side);

Type type_of(const MaterialConstant& constant);

/// What a value of the type is, in a few words.
std::string_view describe(Type type);

}  // namespace machstem::casefile
