#include "machstem/output/console/console.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <unistd.h>

#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <set>

#include "machstem/core/collective.hpp"

namespace machstem {
namespace {

int silences = 0;

/// Ignores failure: a closed pipe or a full log must not cost the simulation.
void put_text(std::FILE* stream, const std::string& text, bool is_status = false) {
  static bool status_shown = false;
  if (silences > 0 || rank_in(MPI_COMM_WORLD) != 0) return;
  if (status_shown) std::fputs("\r\033[K", stdout);
  std::fflush(stdout);
  status_shown = is_status;
  std::fputs(text.c_str(), stream);
  std::fflush(stream);
}

}  // namespace

Silence::Silence() { ++silences; }
Silence::~Silence() { --silences; }

void say(std::string_view text) { put_text(stdout, fmt::format("{}\n", text)); }

void warn(std::string_view text) { put_text(stderr, fmt::format("machstem: warning: {}\n", text)); }

void tell(const Notes& notes) {
  static std::set<std::string> told;
  for (const std::string& note : notes) {
    if (told.insert(note).second) put_text(stderr, fmt::format("machstem: note: {}\n", note));
  }
}

void report_error(std::string_view text) {
  put_text(stderr, fmt::format("machstem: error: {}\n", text));
}

bool output_is_terminal() {
  // Open MPI gives its ranks a terminal of its own making, even when it writes to a log file.
  const bool launched = std::getenv("OMPI_COMM_WORLD_SIZE") != nullptr;
  if (::isatty(STDOUT_FILENO) == 0) return false;
  if (!launched) return true;
  std::error_code unknown;
  const std::string launcher_output =
      std::filesystem::read_symlink(fmt::format("/proc/{}/fd/1", ::getppid()), unknown);
  return launcher_output.starts_with("/dev/pts/") || launcher_output.starts_with("/dev/tty");
}

void show_status(std::string_view text) { put_text(stdout, std::string(text), true); }

std::string format_duration(double seconds) {
  if (seconds < 60) return fmt::format("{:.{}f} s", seconds, seconds < 10 ? 2 : 0);
  const double minutes = std::floor(seconds / 60);
  if (minutes < 60)
    return fmt::format("{} min {:02} s", minutes, std::floor(seconds - 60 * minutes));
  return fmt::format("{} h {:02} min", std::floor(minutes / 60), std::fmod(minutes, 60));
}

std::string format_bytes(double bytes) {
  static constexpr std::array units{"kB", "MB", "GB", "TB", "PB"};
  std::size_t unit = 0;
  for (bytes /= 1000; bytes >= 999.5 && unit + 1 < units.size(); bytes /= 1000) ++unit;
  return fmt::format("{:.3g} {}", bytes, units[unit]);
}

std::string format_extents(const Index& extents, int dimensions) {
  return fmt::format("{}", fmt::join(extents.begin(), extents.begin() + dimensions, " x "));
}

std::string counted(std::int64_t count, std::string_view noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

}  // namespace machstem
