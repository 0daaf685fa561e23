// A scheme's line in the registry.
#pragma once

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "machstem/casefile/reader.hpp"
#include "machstem/problem/problem.hpp"
#include "machstem/schemes/fourier.hpp"
#include "machstem/schemes/scheme.hpp"

namespace machstem {

/// A scheme accepts the keys that apply to it; any other key that the case gives is a mistake.
class SchemeKeys {
 public:
  SchemeKeys(Case& spec, const Complain& complain) : spec_(spec), complain_(complain) {}

  [[nodiscard]] const Case& spec() const { return spec_; }
  SchemeSpec& scheme() { return spec_.scheme; }

  /// Accepts a key, and gives it `fallback` unless the case has a value.
  template <class T, class Fallback>
  void accept(std::optional<T>& key, const Fallback& fallback) {
    accept(key);
    if (!key) key = fallback;
  }
  template <class T>
  void accept(std::optional<T>& key) {
    accepted_.insert(&key);
  }
  /// Accepts a key for which only some of its values make sense here; the first is the default.
  void accept_among(std::optional<std::string>& key, const std::vector<std::string>& allowed,
                    const std::string& context = "");
  /// Accepts `scheme.variables` with those of the `wanted` values that the law has, unless it has
  /// only its conserved variables. The first of them is the default.
  void accept_variables(std::vector<std::string> wanted, const std::string& context = "");
  std::optional<std::string>& integrator() { return spec_.time.integrator; }
  void accept_positivity();
  /// Diffusion is split off from a scheme that does not accept it.
  void accept_diffusion() { diffuses_ = true; }
  [[nodiscard]] bool diffuses() const { return diffuses_; }

  void refuse(const std::string& key, const std::string& message) const { complain_(key, message); }
  void refuse_the_rest();

 private:
  template <class Visit>
  void for_each_key(Visit visit);

  Case& spec_;
  const Complain& complain_;
  std::set<const void*> accepted_;
  bool diffuses_ = false;
};

/// Bounds on speed * dt / dx in each direction.
struct CflRange {
  double usual;
  double stable;
};

struct SchemeEntry {
  std::string name;
  std::string summary;
  std::function<void(SchemeKeys&)> configure;
  std::function<CflRange(const Case&)> cfl;
  std::function<int(const Case&)> arrays;  ///< see `arrays_per_cell`
  std::function<std::unique_ptr<Scheme>(Problem&)> make;
  std::function<Amplification(const Case&)> amplification;  ///< empty if no one factor describes it
  bool takes_unequal_cells = false;                         ///< stretched, or along a radius
  bool takes_bodies = false;
};

/// A family's schemes, and the values of the case keys that it defines.
struct SchemeFamily {
  std::vector<SchemeEntry> schemes;
  std::map<std::string, Choices> choices;
};

SchemeFamily central_family();
SchemeFamily upwind_family();
SchemeFamily transport_family();

}  // namespace machstem
