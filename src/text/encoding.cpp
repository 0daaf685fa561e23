#include "machstem/text/encoding.hpp"

#include <iconv.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <memory>

#include "machstem/core/error.hpp"

namespace machstem {
namespace {

using namespace std::string_view_literals;

struct Encoding {
  const char* name;
  std::string_view mark;
  std::size_t unit;  ///< bytes
};

Encoding detect_encoding(std::string_view bytes) {
  static constexpr std::array marked{
      Encoding{"UTF-8", "\xEF\xBB\xBF"sv, 1}, Encoding{"UTF-32LE", "\xFF\xFE\0\0"sv, 4},
      Encoding{"UTF-32BE", "\0\0\xFE\xFF"sv, 4}, Encoding{"UTF-16LE", "\xFF\xFE"sv, 2},
      Encoding{"UTF-16BE", "\xFE\xFF"sv, 2}};
  for (const Encoding& encoding : marked) {
    if (bytes.starts_with(encoding.mark)) return encoding;
  }
  // A case starts with an ASCII character, so unmarked UTF-16 shows itself by a zero byte.
  if (bytes.size() >= 2 && bytes[0] == '\0') return {"UTF-16BE", "", 2};
  if (bytes.size() >= 2 && bytes[1] == '\0') return {"UTF-16LE", "", 2};
  return {"UTF-8", "", 1};
}

std::string to_utf8(std::string bytes, const Encoding& encoding) {
  iconv_t opened = iconv_open("UTF-8", encoding.name);
  if (reinterpret_cast<std::intptr_t>(opened) == -1) {
    throw Error(ExitStatus::io, std::string("this system cannot read ") + encoding.name + " text");
  }
  const std::unique_ptr<void, int (*)(iconv_t)> converter(opened, iconv_close);
  std::string text(replacement_character.size() * bytes.size(), '\0');
  char* in = bytes.data();
  char* out = text.data();
  std::size_t unread = bytes.size();
  std::size_t room = text.size();
  while (iconv(converter.get(), &in, &unread, &out, &room) == std::string::npos) {
    const std::size_t invalid = std::min(encoding.unit, unread);
    in += invalid;
    unread -= invalid;
    out = std::copy(replacement_character.begin(), replacement_character.end(), out);
    room -= replacement_character.size();
  }
  text.resize(text.size() - room);
  return text;
}

std::string with_line_feeds(std::string_view text) {
  std::string result;
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (!text.substr(i).starts_with("\r\n")) result += text[i] == '\r' ? '\n' : text[i];
  }
  return result;
}

}  // namespace

std::string decode(std::string_view bytes) {
  const Encoding encoding = detect_encoding(bytes);
  return with_line_feeds(to_utf8(std::string(bytes.substr(encoding.mark.size())), encoding));
}

std::string excerpt(std::string_view text) {
  constexpr std::size_t longest = 72;
  const auto continues_a_character = [](unsigned char c) { return (c & 0xC0U) == 0x80U; };
  std::size_t length = std::min(text.size(), longest);
  while (length > 0 && length < text.size() && continues_a_character(text[length])) --length;
  std::string shown(text.substr(0, length));
  std::replace_if(
      shown.begin(), shown.end(), [](unsigned char c) { return c < ' '; }, ' ');
  return length < text.size() ? shown + "..." : shown;
}

}  // namespace machstem
