#include <fmt/format.h>

#include "casefile_support.hpp"
#include "machstem/formulas/expression.hpp"

namespace machstem::test {
namespace {

std::string reference_page() { return load_case_file(source_root() / "docs/case-reference.md"); }

TEST(CaseReference, ListsTheDeclaredKeys) {
  std::string table = "| Key | Value | Default | Meaning |\n|---|---|---|---|\n";
  for (const KeyHelp& help : case_keys({})) {
    table += fmt::format("| `{}` | {} | {} | {} |\n", help.key, help.type, help.fallback,
                         replaced(help.summary, "*", "\\*"));
  }
  EXPECT_TRUE(reference_page().find(table + "\n") != std::string::npos)
      << "docs/case-reference.md should have this table:\n"
      << table;
}

TEST(CaseReference, ListsTheFunctions) {
  for (const std::string& name : function_names()) {
    if (name == "rnd") continue;  // only some versions of muparser have it
    EXPECT_TRUE(reference_page().find(" `" + name + "` ") != std::string::npos) << name;
  }
}

TEST(CaseReference, StartsWithAValidCase) {
  const std::string page = reference_page();
  const std::size_t start = page.find("[grid]");
  EXPECT_EQ(refusal(page.substr(start, page.find("```", start) - start)), "");
}

}  // namespace
}  // namespace machstem::test
