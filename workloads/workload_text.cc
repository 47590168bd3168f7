#include "workloads/workload_text.h"

#include <algorithm>

#include <fmt/core.h>

#include "workloads/arguments.h"

namespace nilsim::workload {
namespace {

struct Syntax {
  Kind kind;
  std::string_view name;
  std::vector<const Argument*> arguments{};
  size_t optional = 0;  // how many of the last may be left out
  uint32_t default_mode = 0;
};

const std::vector<Syntax>& syntaxes() {
  using namespace argument;
  static const std::vector<Syntax> all{
      {Kind::kCreate, "create", {&kPath, &kMode}, 1, 0644},
      {Kind::kMkdir, "mkdir", {&kPath, &kMode}, 1, 0755},
      {Kind::kMknod, "mknod", {&kPath, &kNodeType, &kMode, &kMajor, &kMinor}, 3, 0644},
      {Kind::kSymlink, "symlink", {&kTarget, &kPath}},
      {Kind::kLink, "link", {&kFile, &kNewPath}},
      {Kind::kRename, "rename", {&kPath, &kNewPath}},
      {Kind::kUnlink, "unlink", {&kPath}},
      {Kind::kRmdir, "rmdir", {&kPath}},
      {Kind::kOpen, "open", {&kPath, &kHandle}},
      {Kind::kClose, "close", {&kHandle}},
      {Kind::kWrite, "write", {&kFile, &kOffset, &kLength, &kFill}, 1},
      {Kind::kTruncate, "truncate", {&kFile, &kSize}},
      {Kind::kChmod, "chmod", {&kFile, &kMode}},
      {Kind::kChown, "chown", {&kFile, &kUid, &kGid}},
      {Kind::kUtimes, "utimes", {&kFile, &kTime}},
      {Kind::kChattr, "chattr", {&kFile, &kFlags}},
      {Kind::kRead, "read", {&kFile, &kOffset, &kLength}},
      {Kind::kReaddir, "readdir", {&kFile}},
      {Kind::kFiemap, "fiemap", {&kFile}},
      {Kind::kStat, "stat", {&kFile}},
      {Kind::kSync, "sync"},
      {Kind::kFsync, "fsync", {&kFile}},
      {Kind::kFdatasync, "fdatasync", {&kFile}},
      {Kind::kCheckpoint, "checkpoint", {&kLabel}},
      {Kind::kSnapshot, "snapshot", {&kLabel}},
      {Kind::kPin, "pin", {&kLabel}},
      {Kind::kUnpin, "unpin", {&kLabel}},
      {Kind::kDeleteCheckpoint, "rmcp", {&kLabel}},
      {Kind::kMountSnapshot, "mount-snapshot", {&kLabel}},
      {Kind::kUnmountSnapshot, "unmount-snapshot", {&kLabel}},
      {Kind::kClean, "clean", {&kCount}},
      {Kind::kCleanSegment, "clean-segment", {&kSegment}},
      {Kind::kDefer, "defer", {&kSegment}},
      {Kind::kAllocationRange, "alloc-range", {&kLow, &kHigh}},
      {Kind::kResize, "resize", {&kSize}},
      {Kind::kTrim, "trim", {&kOffset, &kLength}},
      {Kind::kStatfs, "statfs"},
      {Kind::kListCheckpoints, "lscp"},
      {Kind::kListSegments, "lssu"},
      {Kind::kRemount, "remount"},
      {Kind::kMountOptions, "mount-options", {&kOptions}},
      {Kind::kFreeze, "freeze"},
      {Kind::kThaw, "thaw"},
      {Kind::kRaiseError, "fs-error"},
      {Kind::kFailWrite, "fail-write", {&kSkipped, &kKept}, 2},
      {Kind::kClock, "clock", {&kSeconds}},
      {Kind::kFailIo, "fail-io", {&kRequest, &kSkipped, &kDuration}, 2},
      {Kind::kPowerCut, "power-cut", {&kBack, &kFate}, 2},
  };
  return all;
}

const Syntax& syntax_of(Kind kind) { return *std::ranges::find(syntaxes(), kind, &Syntax::kind); }

std::string usage(const Syntax& syntax) {
  std::string text(syntax.name);
  for (size_t i = 0; i < syntax.arguments.size(); ++i) {
    const std::string_view name = syntax.arguments[i]->name;
    text += i + syntax.optional < syntax.arguments.size() ? fmt::format(" {}", name)
                                                          : fmt::format(" [{}]", name);
  }
  return text;
}

Parsed<Operation> parse_operation(const Line& line, uint64_t default_fill) {
  const auto syntax = std::ranges::find(syntaxes(), lower_case(line.words[0]), &Syntax::name);
  if (syntax == syntaxes().end()) {
    std::vector<std::string_view> names;
    for (const Syntax& each : syntaxes()) names.push_back(each.name);
    return refuse(unknown_word("operation", line.words[0], names));
  }
  const size_t given = line.words.size() - 1;
  if (given > syntax->arguments.size() || given + syntax->optional < syntax->arguments.size()) {
    return refuse(fmt::format("too {} arguments; the form is: {}",
                              given > syntax->arguments.size() ? "many" : "few", usage(*syntax)));
  }
  Operation operation{.kind = syntax->kind,
                      .fill = syntax->kind == Kind::kWrite ? default_fill : 0,
                      .mode = syntax->default_mode};
  for (size_t i = 0; i < given; ++i) {
    const Argument& argument = *syntax->arguments[i];
    const Parsed<void> parsed = argument.parse(line.words[i + 1], operation);
    if (!parsed)
      return refuse(fmt::format("{} of {}: {}", argument.name, syntax->name, parsed.error()));
  }
  return operation;
}

}  // namespace

std::string_view name_of(Kind kind) { return syntax_of(kind).name; }

std::string to_text(const Operation& operation) {
  const Syntax& syntax = syntax_of(operation.kind);
  std::string text(syntax.name);
  for (const Argument* argument : syntax.arguments) text += " " + argument->print(operation);
  return text;
}

Parsed<Workload> parse_workload(std::span<const Line> lines) {
  Workload workload;
  for (const Line& line : lines) {
    auto operation = parse_operation(line, workload.size() + 1);
    if (!operation) return refuse(fmt::format("{}: {}", line.number, operation.error()));
    workload.push_back(std::move(*operation));
  }
  return workload;
}

Parsed<Workload> parse_workload(std::string_view text) {
  return split_lines(text).and_then([](const auto& lines) { return parse_workload(lines); });
}

Parsed<Workload> read_workload(const std::filesystem::path& path) {
  const auto lines = read_lines(path);
  if (!lines) return refuse(lines.error());
  if (lines->empty()) return refuse(path.string() + ": it has no operations");
  return parse_workload(*lines).map_error(
      [&](const std::string& error) { return fmt::format("{}:{}", path.string(), error); });
}

}  // namespace nilsim::workload
