// What the numerical tests share.
#pragma once

#include <random>
#include <string>
#include <vector>

#include "machstem/casefile/reader.hpp"
#include "machstem/schemes/registry.hpp"

namespace machstem {

class Random {
 public:
  explicit Random(unsigned seed) : engine_(seed) {}

  double between(double low, double high) {
    return std::uniform_real_distribution(low, high)(engine_);
  }
  /// Spread evenly over the decades around 1.
  double magnitude(double decades) { return std::pow(10.0, between(-decades, decades)); }

 private:
  std::mt19937 engine_;
};

inline Case case_from(const std::string& text, const std::vector<std::string>& overrides = {}) {
  return read_case({"test.toml", text, overrides}, scheme_catalog());
}

}  // namespace machstem
