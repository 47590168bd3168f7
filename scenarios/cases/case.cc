#include "scenarios/cases/case.h"

#include <algorithm>

#include <fmt/core.h>

#include "scenarios/campaigns/room.h"
#include "scenarios/cases/case_own_parts.h"
#include "scenarios/cases/loss_text.h"
#include "scenarios/findings/known_findings.h"
#include "scenarios/other_fs/file_systems.h"
#include "scenarios/start_image.h"
#include "workloads/workload_text.h"

namespace nilsim::scenario {
namespace {

using workload::Line;
using workload::lower_case;
using workload::parse_number;
using workload::Parsed;
using workload::refuse;

constexpr std::string_view kMagic = "nilsim-case";
constexpr uint64_t kVersion = 1;
constexpr uint64_t kLargestVolume = uint64_t{1} << 44U;

struct Setting {
  std::string_view name;
  std::string (*print)(const Case&);
  Parsed<void> (*parse)(std::string_view, Case&);
  bool is_for_mkfs = false;
};

template <auto Field, uint64_t Most>
constexpr Setting number(std::string_view name, bool is_for_mkfs = false) {
  return {
      name, [](const Case& from) { return std::to_string(Field(from)); },
      [](std::string_view word, Case& into) {
        return workload::parse_size(word, Most).map([&](uint64_t value) { Field(into) = value; });
      },
      is_for_mkfs};
}

template <class T>
Parsed<void> assign(T& field, const Result<T>& value) {
  if (!value) return refuse(value.error().message);
  field = *value;
  return {};
}

Parsed<void> parse_mount_options(std::string_view word, Case& into) {
  return workload::parse_mount_change(word).map([&](const workload::MountChange& change) {
    into.setup.mount = with_change(into.setup.mount, change);
  });
}

// NOLINTNEXTLINE(bugprone-macro-parentheses): `member` is a path of names
#define FIELD(member) [](auto& each) -> auto& { return each.member; }

const auto kSettings = std::to_array<Setting>({
    number<FIELD(seed), UINT64_MAX>("seed"),
    {"faults", [](const Case& from) { return from.faults.names(); },
     [](std::string_view word, Case& into) {
       return assign(into.faults, simdisk::Faults::parse(word));
     }},
    {"bug", [](const Case& from) { return std::string(name_of(from.setup.mount.bug)); },
     [](std::string_view word, Case& into) {
       return assign(into.setup.mount.bug, parse_bug(word));
     }},
    {"protocol", [](const Case& from) { return name_of(from.setup.mount.protocol); },
     [](std::string_view word, Case& into) {
       return assign(into.setup.mount.protocol, parse_protocol(word));
     }},
    {"target", [](const Case& from) { return std::string(name_of(from.target)); },
     [](std::string_view word, Case& into) { return assign(into.target, parse_target(word)); }},
    {"fs", [](const Case& from) { return std::string(name_of(from.setup.fs)); },
     [](std::string_view word, Case& into) {
       return assign(into.setup.fs, parse_file_system(word));
     }},
    {"kind", [](const Case& from) { return from.kind.empty() ? "any" : from.kind; },
     [](std::string_view word, Case& into) { return assign(into.kind, parse_kind(word)); }},
    number<FIELD(setup.size_bytes), kLargestVolume>("size", true),
    number<FIELD(setup.mkfs.block_size), UINT32_MAX>("block-size", true),
    number<FIELD(setup.mkfs.blocks_per_segment), UINT32_MAX>("segment-blocks", true),
    number<FIELD(setup.mkfs.reserved_percent), UINT32_MAX>("reserved-percent", true),
    number<FIELD(setup.mkfs.commit_seconds), UINT32_MAX>("commit-seconds", true),
    number<FIELD(setup.mkfs.dirty_block_limit), UINT32_MAX>("dirty-block-limit", true),
    number<FIELD(setup.mkfs.crc_seed), UINT32_MAX>("crc-seed", true),
    number<FIELD(setup.start_seconds), uint64_t{1} << 48U>("start-time"),
    {"mount-options", [](const Case& from) { return to_text(as_change(from.setup.mount)); },
     parse_mount_options},
    number<FIELD(setup.mount.protection_seconds), UINT32_MAX>("protection-seconds"),
    {"cleaner",
     [](const Case& from) {
       CleanerChoice ours = from.setup.mount.cleaner;
       ours.own.reset();
       return name_of(ours);
     },
     [](std::string_view word, Case& into) {
       return assign(into.setup.mount.cleaner, parse_cleaner(word));
     }},
    number<FIELD(setup.mount.cache_blocks), UINT32_MAX>("cache-blocks"),
});

#undef FIELD

bool is_worth_printing(const Setting& setting, const Setup& setup) {
  constexpr std::array kOfAnyFileSystem{"seed", "faults", "target",    "fs",
                                        "kind", "size",   "start-time"};
  if (!setup.is_nilfs2()) return std::ranges::count(kOfAnyFileSystem, setting.name) > 0;
  // Versions that know only NILFS2 can still read its cases.
  return setting.name != "fs" && (!setup.image || !setting.is_for_mkfs);
}

// In the order of Breach::Kind.
constexpr std::array<std::string_view, 3> kBreachWords{"rot", "vanish", "misdirect"};

class CaseParser {
 public:
  Case parsed;
  std::optional<std::string> image;
  std::vector<Line> operation_lines;

  Parsed<void> take(const Line& line) {
    const std::string keyword = lower_case(line.words[0]);
    const auto arguments = std::span(line.words).subspan(1);
    const auto expect = [&](size_t count, std::string_view form) -> Parsed<void> {
      if (arguments.size() != count)
        return refuse(fmt::format("the form is: {} {}", keyword, form));
      if (keyword == "set" || keyword == "crash" || parsed.crash) return {};
      return refuse(fmt::format("'{}' needs a 'crash' line before it", keyword));
    };
    if (keyword == "reject") return parse_rejection(arguments, parsed);
    if (keyword == "rank") return parse_ranking(arguments, parsed);
    if (keyword == "set") return expect(2, "NAME VALUE").and_then([&] { return set(arguments); });
    if (keyword == "crash")
      return expect(2, "REQUEST TRACE-DIGEST").and_then([&] { return crash(arguments); });
    if (keyword == "lose") return expect(1, "REQUEST").and_then([&] { return lose(arguments); });
    if (keyword == "tear") {
      return expect(3, "REQUEST SECTOR-BYTES SECTORS")
          .and_then([&] { return lose(arguments); })
          .and_then([&] {
            return parse_tear(arguments[1], arguments[2], parsed.crash->plan.losses.back());
          });
    }
    if (const auto* word = std::ranges::find(kBreachWords, keyword); word != kBreachWords.end()) {
      const auto kind = static_cast<simdisk::Breach::Kind>(word - kBreachWords.begin());
      return (kind == simdisk::Breach::Kind::kLost ? expect(1, "REQUEST")
                                                   : expect(2, "REQUEST PLACE"))
          .and_then([&] { return breach(kind, arguments); });
    }
    operation_lines.push_back(line);
    return {};
  }

 private:
  using Words = std::span<const std::string>;

  Parsed<void> set(Words words) {
    const std::string name = lower_case(words[0]);
    if (name == "image")
      return workload::unescape(words[1]).map([&](const std::string& path) { image = path; });
    const auto* setting = std::ranges::find(kSettings, name, &Setting::name);
    if (setting != kSettings.end()) return setting->parse(words[1], parsed);
    std::vector<std::string_view> names{"image"};
    for (const Setting& each : kSettings) names.push_back(each.name);
    return refuse(workload::unknown_word("setting", words[0], names));
  }

  Parsed<void> crash(Words words) {
    if (parsed.crash) return refuse("a case has one crash");
    return parse_number(words[0]).and_then([&](uint64_t moment) {
      return parse_number(words[1], UINT64_MAX, 16).map([&](uint64_t digest) {
        parsed.crash = {{moment}, digest};
      });
    });
  }

  Parsed<void> lose(Words words) {
    return parse_number(words[0]).map(
        [&](uint64_t event) { parsed.crash->plan.losses.push_back({event}); });
  }

  Parsed<void> breach(simdisk::Breach::Kind kind, Words words) {
    return parse_number(words[0]).and_then([&](uint64_t event) {
      return parse_number(words.size() > 1 ? words[1] : "0").map([&](uint64_t place) {
        parsed.crash->plan.breaches.push_back({kind, event, place});
      });
    });
  }
};

Parsed<void> check_header(const std::vector<Line>& lines) {
  if (lines.empty() || lower_case(lines[0].words[0]) != kMagic || lines[0].words.size() != 2) {
    return refuse(
        fmt::format("not a case file, which starts with '{} {}'; for a plain workload, use "
                    "nilsim run --workload",
                    kMagic, kVersion));
  }
  return parse_number(lines[0].words[1]).and_then([](uint64_t version) -> Parsed<void> {
    if (version == kVersion) return {};
    return refuse(
        fmt::format("the case has format version {}; this nilsim reads {}", version, kVersion));
  });
}

}  // namespace

std::string to_text(const Case& recorded, std::string_view comment) {
  std::string text = fmt::format("{} {}\n", kMagic, kVersion);
  if (!comment.empty()) text += fmt::format("# {}\n", comment);
  const auto& image = recorded.setup.image;
  if (image) text += fmt::format("set image {}\n", workload::escape(image->path().string()));
  for (const Setting& setting : kSettings) {
    if (is_worth_printing(setting, recorded.setup))
      text += fmt::format("set {} {}\n", setting.name, setting.print(recorded));
  }
  text += "\n";
  for (const workload::Operation& operation : recorded.operations)
    text += to_text(operation) + "\n";
  text += own_parts_text(recorded);
  if (!recorded.crash) return text;

  text += fmt::format("\ncrash {} {:016x}\n", recorded.crash->plan.moment,
                      recorded.crash->trace_digest);
  for (const simdisk::Loss& loss : recorded.crash->plan.losses) text += case_line(loss);
  for (const simdisk::Breach& breach : recorded.crash->plan.breaches) {
    text += fmt::format("{} {}", kBreachWords.at(static_cast<size_t>(breach.kind)), breach.event);
    text += breach.kind == simdisk::Breach::Kind::kLost ? "\n" : fmt::format(" {}\n", breach.place);
  }
  return text;
}

Result<CaseFile> read_case_file(const std::filesystem::path& path) {
  const auto bad_case = [&](std::string_view why) {
    return fail(EINVAL, fmt::format("{}:{}", path.string(), why));
  };
  const auto lines = workload::read_lines(path);
  if (!lines) return fail(EINVAL, lines.error());
  if (const auto header = check_header(*lines); !header) return bad_case(" " + header.error());

  CaseParser parser;
  std::string problem;
  size_t problem_line = 0;
  for (const Line& line : std::span(*lines).subspan(1)) {
    const Parsed<void> taken = parser.take(line);
    if (!taken) return bad_case(fmt::format("{}: {}", line.number, taken.error()));
    const Result<> possible = parser.parsed.setup.check();
    const std::string now = possible ? "" : possible.error().message;
    if (std::exchange(problem, now) != now) problem_line = line.number;
  }
  auto operations = workload::parse_workload(parser.operation_lines);
  if (!operations) return bad_case(operations.error());
  parser.parsed.operations = std::move(*operations);
  put_own_parts_to_work(parser.parsed);
  return CaseFile{std::move(parser.parsed), parser.image, problem_line};
}

Result<Case> read_case(const std::filesystem::path& path,
                       const std::optional<std::filesystem::path>& image) {
  CaseFile file = TRY(read_case_file(path));
  Setup& setup = file.recorded.setup;
  if (!setup.is_nilfs2()) {
    if (image || file.image)
      return fail(EINVAL, fmt::format("{}: only NILFS2 can start from an image", path.string()));
    setup = for_other_fs(setup);
    file.recorded.target = Target::kLinux;
  }
  if (image || file.image)
    setup.image = TRY(StartImage::load(image ? *image : path.parent_path() / *file.image));
  if (const Result<> possible = setup.check(); !possible)
    return fail(EINVAL, fmt::format("{}:{}: {}", path.string(), file.impossible_line,
                                    possible.error().message));
  TRY(images::in_image(path, check_size(file.recorded.operations)));
  return std::move(file.recorded);
}

}  // namespace nilsim::scenario
