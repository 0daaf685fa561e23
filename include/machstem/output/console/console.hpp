// Text for the person who runs the program. Only the first rank speaks.
#pragma once

#include <string>
#include <string_view>

#include "machstem/core/mesh.hpp"
#include "machstem/text/notes.hpp"

namespace machstem {

/// Prints a line on the standard output.
void say(std::string_view text);
/// Prints a line on the standard error, after "machstem: warning: " or "machstem: error: ".
void warn(std::string_view text);
void report_error(std::string_view text);
/// The same for each that is new, after "machstem: note: ".
void tell(const Notes& notes);

/// While one lives, nothing is printed.
class Silence {
 public:
  Silence();
  Silence(const Silence&) = delete;
  Silence& operator=(const Silence&) = delete;
  ~Silence();
};

bool output_is_terminal();
/// Shows a line that the next one replaces. For terminals only.
void show_status(std::string_view text);

std::string format_duration(double seconds);
std::string format_bytes(double bytes);
/// "480 x 120"
std::string format_extents(const Index& extents, int dimensions);
/// "1 rank", "2 ranks"
std::string counted(std::int64_t count, std::string_view noun);

}  // namespace machstem
