#include "workloads/iolog.h"

#include <algorithm>
#include <array>

#include <fmt/core.h>

namespace nilsim::workload {
namespace {

using Action = IologEntry::Action;

constexpr std::string_view kIologBlanks = " \t\r\n";
constexpr std::string_view kIologHeader = "fio version ";

constexpr std::array<std::string_view, 10> kActionNames{
    "write", "sync", "datasync", "trim", "read", "wait", "sync_file_range", "add", "open", "close"};
constexpr size_t kActionsWithRange = 7;
constexpr uint64_t kLastIologByte = uint64_t{1} << 62U;

std::string_view without_blanks(std::string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of(kIologBlanks), text.size()));
  return text.substr(0, text.find_last_not_of(kIologBlanks) + 1);
}

// A name may have spaces, so a line is read from its end.
std::string_view take_last_word(std::string_view& line) {
  const size_t start = line.find_last_of(kIologBlanks) + 1;
  const std::string_view word = line.substr(start);
  line = without_blanks(line.substr(0, start));
  return word;
}

Parsed<IologEntry> parse_entry(std::string_view line, bool has_time) {
  if (has_time) {
    const std::string_view time = line.substr(0, line.find_first_of(kIologBlanks));
    if (!parse_number(time)) return refuse("a line of version 3 starts with its time");
    line = without_blanks(line.substr(time.size()));
  }
  IologEntry entry;
  std::string_view action = take_last_word(line);
  const bool has_range = action.find_first_of("0123456789") != std::string_view::npos;
  if (has_range) {
    const auto length = parse_number(action, INT64_MAX);
    const auto offset = parse_number(take_last_word(line), INT64_MAX);
    if (!length || !offset) return refuse("the form is: FILE ACTION OFFSET LENGTH, in bytes");
    if (*offset + *length > kLastIologByte) return refuse("the range ends past 2^62 bytes");
    entry.offset = *offset;
    entry.length = *length;
    action = take_last_word(line);
  }
  const size_t index = std::ranges::find(kActionNames, lower_case(action)) - kActionNames.begin();
  if (index == kActionNames.size()) return refuse(unknown_word("action", action, kActionNames));
  entry.action = static_cast<Action>(std::min(index, static_cast<size_t>(Action::kOther)));
  const bool is_sync = entry.action == Action::kSync || entry.action == Action::kDataSync;
  if (!has_range && index < kActionsWithRange && !is_sync)
    return refuse(fmt::format("{} needs an offset and a length", action));
  if (line.empty()) return refuse(fmt::format("{} needs a file's name before it", action));
  entry.file = line;
  return entry;
}

}  // namespace

bool is_iolog(std::string_view text) {
  return lower_case(without_blanks(text).substr(0, kIologHeader.size())) == kIologHeader;
}

Parsed<void> read_iolog(std::string_view text, const std::function<void(const IologEntry&)>& take) {
  bool has_time = false;
  for (size_t number = 1; !text.empty(); ++number) {
    const size_t end = std::min(text.find_first_of("\r\n"), text.size());
    const std::string_view line = without_blanks(text.substr(0, end));
    text.remove_prefix(std::min(end + (text.substr(end).starts_with("\r\n") ? 2 : 1), text.size()));
    if (line.empty()) continue;
    // fio appends to a log that exists, with a header of its own.
    if (is_iolog(line)) {
      const std::string version = lower_case(line.substr(kIologHeader.size()));
      has_time = version == "3 iolog";
      if (!has_time && version != "2 iolog")
        return refuse(fmt::format("{}: only iologs of versions 2 and 3 can be read", number));
      continue;
    }
    const Parsed<IologEntry> entry = parse_entry(line, has_time);
    if (!entry) return refuse(fmt::format("{}: {}", number, entry.error()));
    take(*entry);
  }
  return {};
}

}  // namespace nilsim::workload
