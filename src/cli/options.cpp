#include "machstem/cli/options.hpp"

#include <fmt/format.h>

#include <CLI/CLI.hpp>

#include "machstem/files/build_info.hpp"
#include "machstem/output/console/console.hpp"
#include "machstem/text/suggest.hpp"

namespace machstem {
namespace {

Action printing(std::string text) {
  text.erase(text.find_last_not_of('\n') + 1);
  return [text](std::span<const UserLaw>) {
    say(text);
    return ExitStatus::done;
  };
}

std::string unknown_argument(const CLI::App& command, const std::string& argument) {
  if (!argument.starts_with('-')) {
    return fmt::format(
        "unexpected argument '{}'{}", argument,
        argument.find('=') != std::string::npos ? "; each KEY=VALUE needs its own --set" : "");
  }
  std::vector<std::string> names;
  for (const CLI::Option* option : command.get_options()) {
    for (const std::string& name : option->get_lnames()) names.push_back("--" + name);
  }
  const std::string typed = argument.substr(0, argument.find('='));
  if (!argument.starts_with("--") && !nearest_name(typed, names)) {
    return fmt::format("unknown option '{}'; PETSc options go last, after --", typed);
  }
  return fmt::format("unknown option '{}'; {}", typed, suggestion(typed, names));
}

void require_known_command(const std::string& word, std::span<const Command> commands) {
  std::vector<std::string> names;
  for (const Command& command : commands) names.emplace_back(command.name);
  if (word.starts_with('-') || std::ranges::count(names, word) > 0) return;
  throw Error(ExitStatus::bad_input,
              fmt::format("unknown command '{}'; {}", word, suggestion(word, names)));
}

void require_nothing_left(const CLI::App& command) {
  const std::vector<std::string> left = command.remaining();
  if (!left.empty()) throw Error(ExitStatus::bad_input, unknown_argument(command, left.front()));
}

}  // namespace

template <class T>
void Options::add(const std::string& name, T& value, const std::string& help) {
  if constexpr (std::is_same_v<T, bool>) {
    command_.add_flag(name, value, help);
  } else {
    CLI::Option* option = command_.add_option(name, value, help)->required(!name.starts_with('-'));
    if constexpr (!std::is_arithmetic_v<T> && !std::is_same_v<T, std::string>) {
      option->delimiter(',')->allow_extra_args(false);
    }
  }
}

template void Options::add(const std::string&, bool&, const std::string&);
template void Options::add(const std::string&, int&, const std::string&);
template void Options::add(const std::string&, std::optional<int>&, const std::string&);
template void Options::add(const std::string&, double&, const std::string&);
template void Options::add(const std::string&, std::string&, const std::string&);
template void Options::add(const std::string&, std::vector<int>&, const std::string&);
template void Options::add(const std::string&, std::vector<double>&, const std::string&);
template void Options::add(const std::string&, std::vector<std::string>&, const std::string&);

void Options::add_repeated(const std::string& name, std::vector<std::string>& values,
                           const std::string& help) {
  command_.add_option(name, values, help)->allow_extra_args(false);
}

void Options::add_optional(const std::string& name, std::optional<std::string>& value,
                           const std::string& help) {
  const auto take = [&value](const CLI::results_t& words) {
    value = words.empty() ? "" : words.front();
    return true;
  };
  command_.add_option(name, take, help)->expected(0, 1)->type_name("[FILE]");
}

Action parse_command_line(const std::string& program, const std::vector<std::string>& arguments,
                          std::span<const Command> commands) {
  CLI::App app(
      "Machstem solves hyperbolic conservation laws. Put mpirun or srun in front of it to "
      "use many cores.",
      program);
  app.set_version_flag("--version", describe_build);
  app.footer("Options for PETSc go last, after --.")->allow_extras()->require_subcommand(0, 1);
  std::map<std::string, Action> actions;
  for (const Command& command : commands) {
    Options options(*app.add_subcommand(command.name, command.summary));
    actions[command.name] = command.declare(options);
  }
  if (arguments.empty() || arguments.front() == "help") return printing(app.help());
  require_known_command(arguments.front(), commands);
  try {
    app.parse(std::vector(arguments.rbegin(), arguments.rend()));
  } catch (const CLI::CallForHelp&) {
    return printing(app.help());
  } catch (const CLI::CallForVersion& version) {
    return printing(version.what());
  } catch (const CLI::ParseError& error) {
    throw Error(ExitStatus::bad_input,
                fmt::format("{}; see '{} {} --help'", error.what(), program, arguments.front()));
  }
  require_nothing_left(app);
  const CLI::App& chosen = *app.get_subcommands().at(0);
  require_nothing_left(chosen);
  return actions.at(chosen.get_name());
}

}  // namespace machstem
