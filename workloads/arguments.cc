#include "workloads/arguments.h"

#include <sys/stat.h>

#include <algorithm>
#include <array>

#include <fmt/core.h>

#include "workloads/mount_change.h"

namespace nilsim::workload {
namespace {

constexpr int64_t kMaxClockStepSeconds = 1'000'000'000;
constexpr uint32_t kPermissions = 07777;

constexpr std::array<std::string_view, 4> kNodeNames{"fifo", "socket", "char", "block"};
constexpr std::array<uint32_t, 4> kNodeTypes{S_IFIFO, S_IFSOCK, S_IFCHR, S_IFBLK};

constexpr std::array<std::string_view, 5> kRequestNames{"read", "write", "flush",
                                                        "superblock-write", "log-write"};
constexpr std::array<std::string_view, 2> kDurationNames{"once", "forever"};

constexpr std::string_view kFlagLetters = "SiaD";
constexpr std::array kFlagValues{kSyncFlag, kImmutableFlag, kAppendFlag, kDirectorySyncFlag};

Parsed<void> parse_flags(std::string_view word, Operation& operation) {
  for (const char letter : word == "-" ? "" : word) {
    const size_t index = kFlagLetters.find(letter);
    if (index == std::string_view::npos)
      return refuse("write all the flags to have, from S, i, a and D, or - for none");
    operation.flags |= kFlagValues.at(index);
  }
  return {};
}

Parsed<void> parse_fill(std::string_view word, Operation& operation) {
  if (!word.starts_with('='))
    return parse_number(word).map([&](uint64_t fill) { operation.fill = fill; });
  if (word.size() == 1) return refuse("after '=' come the bytes to write, such as =hello");
  operation.fill = 0;
  return unescape_contents(word.substr(1)).map([&](const std::string& bytes) {
    operation.pattern = bytes;
  });
}

Parsed<std::string> parse_options(std::string_view word) {
  return parse_mount_change(word).map([](const MountChange& change) { return to_text(change); });
}

Parsed<std::string> parse_path(std::string_view word) {
  if (word.starts_with('@')) return refuse("a path is needed here, not an open file");
  if (word.starts_with('"') || word.starts_with('\'')) {
    return refuse("quotes have no meaning; start with '/', and write \\040 for a space");
  }
  auto bytes = unescape(word);
  if (!bytes) return bytes;
  std::string path;
  for (size_t start = 0; start < bytes->size();) {
    const size_t end = std::min(bytes->find('/', start), bytes->size());
    const std::string name = bytes->substr(start, end - start);
    if (name == "..") return refuse("'..' is not allowed; give the path from the root");
    if (!name.empty() && name != ".") path += "/" + name;
    start = end + 1;
  }
  return path.empty() ? "/" : path;
}

Parsed<std::string> parse_handle(std::string_view word) {
  if (!word.starts_with('@') || word.size() == 1)
    return refuse("write '@' and a name, such as @log");
  return unescape(word.substr(1));
}

Parsed<std::string> parse_file(std::string_view word) {
  if (!word.starts_with('@')) return parse_path(word);
  return parse_handle(word).map([](const std::string& label) { return "@" + label; });
}

// As stat prints a time, which is seconds and then nanoseconds to add, even before 1970.
Parsed<Time> parse_time(std::string_view word) {
  const size_t point = std::min(word.find('.'), word.size());
  std::string fraction(word.substr(std::min(point + 1, word.size())));
  if (fraction.size() > 9) return refuse("a time has at most nine decimals");
  fraction.resize(9, '0');
  return parse_signed(word.substr(0, point), INT64_MAX - 1).and_then([&](int64_t seconds) {
    return parse_number(fraction).map(
        [&](uint64_t nanoseconds) { return Time{seconds, static_cast<uint32_t>(nanoseconds)}; });
  });
}

template <std::string Operation::* Field, Parsed<std::string> (*Parse)(std::string_view)>
constexpr Argument text(std::string_view name) {
  return {name,
          [](std::string_view word, Operation& operation) {
            return Parse(word).map([&](const std::string& value) { operation.*Field = value; });
          },
          [](const Operation& operation) { return escape(operation.*Field); }};
}

template <auto Field, uint64_t Most, bool IsSize = false>
constexpr Argument number(std::string_view name) {
  return {name,
          [](std::string_view word, Operation& operation) {
            return (IsSize ? parse_size(word, Most) : parse_number(word, Most))
                .map([&](uint64_t value) { operation.*Field = value; });
          },
          [](const Operation& operation) { return std::to_string(operation.*Field); }};
}

// The field holds the word's place in `Names`.
template <uint32_t Operation::* Field, const auto& Names>
constexpr Argument choice(std::string_view name) {
  return {name,
          [](std::string_view word, Operation& operation) -> Parsed<void> {
            const auto* found = std::ranges::find(Names, lower_case(word));
            if (found == Names.end()) return refuse(unknown_word("word", word, Names));
            operation.*Field = found - Names.begin();
            return {};
          },
          [](const Operation& operation) { return std::string(Names.at(operation.*Field)); }};
}

}  // namespace

std::string flag_letters(uint32_t flags) {
  std::string letters;
  for (size_t i = 0; i < kFlagValues.size(); ++i) {
    if ((flags & kFlagValues.at(i)) != 0) letters += kFlagLetters[i];
  }
  return letters.empty() ? "-" : letters;
}

namespace argument {

constexpr Argument kPath = text<&Operation::path, parse_path>("PATH");
constexpr Argument kFile = text<&Operation::path, parse_file>("FILE");
constexpr Argument kNewPath = text<&Operation::other, parse_path>("NEW-PATH");
constexpr Argument kTarget = text<&Operation::other, unescape>("TARGET");
constexpr Argument kLabel = text<&Operation::label, unescape>("LABEL");

constexpr Argument kHandle{
    "@HANDLE", text<&Operation::label, parse_handle>("").parse,
    [](const Operation& operation) { return "@" + escape(operation.label); }};

constexpr Argument kOffset = number<&Operation::offset, INT64_MAX, true>("OFFSET");
constexpr Argument kLength = number<&Operation::length, kMaxTransferBytes, true>("LENGTH");
constexpr Argument kSize = number<&Operation::length, INT64_MAX, true>("SIZE");
constexpr Argument kCount = number<&Operation::length, UINT32_MAX>("COUNT");
constexpr Argument kSegment = number<&Operation::offset, UINT32_MAX>("SEGMENT");
constexpr Argument kLow = number<&Operation::offset, INT64_MAX, true>("LOW");
constexpr Argument kHigh = number<&Operation::length, INT64_MAX, true>("HIGH");
constexpr Argument kSkipped = number<&Operation::offset, UINT32_MAX>("SKIPPED");
constexpr Argument kKept = number<&Operation::length, UINT32_MAX>("KEPT");
constexpr Argument kBack = number<&Operation::offset, UINT32_MAX>("BACK");
constexpr Argument kFate = number<&Operation::fill, UINT64_MAX>("FATE");
constexpr Argument kRequest = choice<&Operation::mode, kRequestNames>("REQUEST");
constexpr Argument kDuration = choice<&Operation::flags, kDurationNames>("once|forever");
constexpr Argument kMajor = number<&Operation::major, 0xFFF>("MAJOR");
constexpr Argument kMinor = number<&Operation::minor, 0xFFFFF>("MINOR");
constexpr Argument kUid = number<&Operation::uid, UINT32_MAX - 1>("UID");
constexpr Argument kGid = number<&Operation::gid, UINT32_MAX - 1>("GID");

constexpr Argument kFill{"FILL", parse_fill, [](const Operation& operation) {
                           return operation.pattern.empty() ? std::to_string(operation.fill)
                                                            : "=" + escape(operation.pattern);
                         }};

constexpr Argument kFlags{"FLAGS", parse_flags,
                          [](const Operation& operation) { return flag_letters(operation.flags); }};

constexpr Argument kOptions{"OPTIONS", text<&Operation::other, parse_options>("").parse,
                            [](const Operation& operation) { return operation.other; }};

constexpr Argument kMode{"MODE",
                         [](std::string_view word, Operation& operation) {
                           return parse_number(word, kPermissions, 8).map([&](uint64_t mode) {
                             operation.mode = (operation.mode & S_IFMT) | mode;
                           });
                         },
                         [](const Operation& operation) {
                           return fmt::format("{:04o}", operation.mode & kPermissions);
                         }};

constexpr Argument kNodeType{
    "fifo|socket|char|block",
    [](std::string_view word, Operation& operation) -> Parsed<void> {
      const auto* name = std::ranges::find(kNodeNames, lower_case(word));
      if (name == kNodeNames.end()) return refuse(unknown_word("type", word, kNodeNames));
      operation.mode |= kNodeTypes.at(name - kNodeNames.begin());
      return {};
    },
    [](const Operation& operation) {
      return std::string(kNodeNames.at(std::ranges::find(kNodeTypes, operation.mode & S_IFMT) -
                                       kNodeTypes.begin()));
    }};

constexpr Argument kTime{"SECONDS",
                         [](std::string_view word, Operation& operation) {
                           return parse_time(word).map([&](Time time) { operation.time = time; });
                         },
                         [](const Operation& operation) {
                           return fmt::format("{}.{:09}", operation.time.seconds,
                                              operation.time.nanoseconds);
                         }};

constexpr Argument kSeconds{
    "SECONDS",
    [](std::string_view word, Operation& operation) {
      return parse_signed(word, kMaxClockStepSeconds).map([&](int64_t seconds) {
        operation.time.seconds = seconds;
      });
    },
    [](const Operation& operation) { return fmt::format("{:+}", operation.time.seconds); }};

}  // namespace argument
}  // namespace nilsim::workload
