#include "machstem/compact/solver_options.hpp"

#include <fmt/format.h>

#include <map>
#include <set>
#include <sstream>

#include "machstem/core/handle.hpp"
#include "machstem/core/petsc.hpp"

namespace machstem {
namespace {

/// Names have no dash, and a flag has an empty value.
using OptionValues = std::map<std::string, std::string>;

std::set<std::string> adopted_names;

OptionValues unread_options(PetscOptions database = nullptr) {
  PetscInt count = 0;
  char** names = nullptr;
  char** values = nullptr;
  check(PetscOptionsLeftGet(database, &count, &names, &values));
  OptionValues options;
  for (PetscInt i = 0; i < count; ++i) options[names[i]] = values[i] != nullptr ? values[i] : "";
  check(PetscOptionsLeftRestore(database, &count, &names, &values));
  return options;
}

std::vector<std::string> solver_option_names() {
  char* all = nullptr;
  check(PetscOptionsGetAll(nullptr, &all));
  std::istringstream words(all);
  check(PetscFree(all));
  std::vector<std::string> names;
  for (std::string word; words >> word;) {
    if (word.starts_with(std::string("-") + solver_prefix)) names.push_back(word.substr(1));
  }
  return names;
}

bool lacks_solver_prefix(const std::string& name) {
  return name.starts_with("ksp_") || name.starts_with("pc_") || name.starts_with("sub_");
}

std::string without_prefix(const std::string& name) { return name.substr(name.find('_') + 1); }

}  // namespace

void adopt_solver_options(std::span<char*> command_line) {
  Handle<PetscOptions, PetscOptionsDestroy> typed;
  check(PetscOptionsCreate(typed.receive()));
  check(PetscOptionsInsertArgs(typed.get(), static_cast<int>(command_line.size()),
                               command_line.data()));
  for (const auto& [name, value] : unread_options(typed.get())) {
    if (!lacks_solver_prefix(name)) continue;
    const std::string& adopted = *adopted_names.insert(solver_prefix + name).first;
    check(PetscOptionsSetValue(nullptr, ('-' + adopted).c_str(),
                               value.empty() ? nullptr : value.c_str()));
    check(PetscOptionsClearValue(nullptr, ('-' + name).c_str()));
  }
}

std::string solver_option(const char* name) {
  const char* value = nullptr;
  check(PetscOptionsFindPair(nullptr, solver_prefix, name, &value, nullptr));
  return value != nullptr ? value : "";
}

bool has_solver_options() { return !solver_option_names().empty(); }

std::string used_solver_options() {
  const OptionValues unread = unread_options();
  std::string text;
  for (const std::string& name : solver_option_names()) {
    if (unread.contains(name)) continue;
    const std::string value = solver_option(('-' + without_prefix(name)).c_str());
    text +=
        fmt::format("{}-{}{}{}", text.empty() ? "" : " ", name, value.empty() ? "" : " ", value);
  }
  return text;
}

std::vector<std::string> describe_unused_options() {
  std::vector<std::string> sentences;
  for (const auto& [name, value] : unread_options()) {
    const bool read_at_exit = name.starts_with("options_");
    if (read_at_exit) continue;
    std::string sentence = fmt::format("the PETSc option -{} was not used",
                                       adopted_names.contains(name) ? without_prefix(name) : name);
    if (lacks_solver_prefix(name)) {
      sentence += fmt::format("; in PETSC_OPTIONS or a petscrc file, Machstem's is -{}{}",
                              solver_prefix, name);
    }
    sentences.push_back(sentence);
  }
  return sentences;
}

}  // namespace machstem
