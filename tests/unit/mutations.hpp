// A seeded mutation fuzzer. MACHSTEM_MUTATIONS sets how many inputs each parser gets.
#pragma once

#include <gtest/gtest.h>

#include <cstdlib>
#include <random>
#include <string>
#include <vector>

#include "machstem/core/error.hpp"

namespace machstem {

inline std::string mutated(std::string text, std::mt19937& random) {
  static const std::vector<std::string> tokens{"nan",
                                               "inf",
                                               "-",
                                               "1e308",
                                               "1e-320",
                                               "0",
                                               ",",
                                               ";",
                                               "\n",
                                               "\r",
                                               "\t",
                                               " ",
                                               "\"",
                                               "#",
                                               ".",
                                               "(",
                                               ")",
                                               "[",
                                               "]",
                                               "{",
                                               "}",
                                               "=",
                                               "?",
                                               ":",
                                               "^",
                                               "e",
                                               "\xff\xff\xff\x7f",
                                               "\xef\xbb\xbf",
                                               "99999999999999999999",
                                               "random()",
                                               "solid",
                                               "vertex",
                                               "endfacet"};
  for (auto edits = 1 + random() % 4; edits > 0; --edits) {
    const std::size_t at = random() % (text.size() + 1);
    const std::size_t length = random() % 12;
    switch (random() % 6) {
      case 0:
        text.erase(at, length);
        break;
      case 1:
        text.replace(at, 1, 1, static_cast<char>(random()));
        break;
      case 2:
        text.insert(at, text.substr(random() % (text.size() + 1), 8 * length));
        break;
      case 3:
        text.resize(std::max(at, text.size() / 2));
        break;
      default:
        text.replace(at, length / 3, tokens[random() % tokens.size()]);
    }
  }
  return text;
}

/// `parse` must return, or throw an Error. Both must happen.
template <class Parse>
void fuzz(const std::string& sample, Parse parse) {
  const char* asked = std::getenv("MACHSTEM_MUTATIONS");
  const int count = asked != nullptr ? std::stoi(asked) : 500;
  ASSERT_NO_THROW(parse(sample));
  int refused = 0;
  for (int seed = 0; seed < count; ++seed) {
    std::mt19937 random(seed);
    const std::string text = mutated(sample, random);
    SCOPED_TRACE(testing::PrintToString(text));
    try {
      parse(text);
    } catch (const Error& error) {
      EXPECT_STRNE(error.what(), "");
      ++refused;
    }
  }
  EXPECT_GT(refused, 0);
  EXPECT_LT(refused, count);
}

}  // namespace machstem
