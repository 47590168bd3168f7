#include "reports/image_words.h"

#include <cstring>
#include <ctime>

#include <fmt/format.h>

namespace nilsim::report {

std::string local_time(int64_t seconds) {
  std::tm parts{};
  if (!localtime_r(&seconds, &parts)) return fmt::format("{:>19}", seconds);
  return fmt::format("{:04}-{:02}-{:02} {:02}:{:02}:{:02}", int64_t{parts.tm_year} + 1900,
                     parts.tm_mon + 1, parts.tm_mday, parts.tm_hour, parts.tm_min, parts.tm_sec);
}

std::string byte_size(uint64_t bytes) {
  constexpr std::array kUnits{"KiB", "MiB", "GiB", "TiB", "PiB", "EiB"};
  double value = static_cast<double>(bytes) / 1024;
  size_t unit = 0;
  for (; value >= 1024; ++unit) value /= 1024;
  return fmt::format("{:.1f} {}", value, kUnits[unit]);
}

std::string uuid_text(const std::array<uint8_t, 16>& uuid) {
  std::string text = fmt::format("{:02x}", fmt::join(uuid, ""));
  for (const size_t at : {8, 13, 18, 23}) text.insert(at, "-");
  return text;
}

std::string errno_name(int code) {
  const char* name = strerrorname_np(code);
  return name ? name : std::to_string(code);
}

std::string_view name_of(images::Change::Kind kind) {
  if (kind == images::Change::Kind::kModified) return "modified";
  return kind == images::Change::Kind::kAdded ? "added" : "removed";
}

std::string_view name_of(checker::Severity severity) {
  return severity == checker::Severity::kError ? "error" : "note";
}

}  // namespace nilsim::report
