#include "reports/trace_listing.h"

#include <fmt/format.h>

#include "workloads/text.h"

namespace nilsim::report {
namespace {

using simdisk::LogEntry;

struct LogTotals {
  void add(const LogEntry& entry) {
    ++entries;
    writes += entry.has_payload() ? 1 : 0;
    written_bytes += entry.has_payload() ? entry.length : 0;
    flushes += entry.is_flush ? 1 : 0;
    discards += entry.is_discard ? 1 : 0;
    marks += entry.is_mark ? 1 : 0;
  }

  uint64_t entries = 0;
  uint64_t writes = 0;
  uint64_t written_bytes = 0;
  uint64_t flushes = 0;
  uint64_t discards = 0;
  uint64_t marks = 0;
};

std::string_view entry_kind(const LogEntry& entry) {
  if (entry.is_mark) return "mark";
  if (entry.is_discard) return "discard";
  return entry.is_flush && entry.length == 0 ? "flush" : "write";
}

std::vector<std::string_view> entry_flags(const LogEntry& entry) {
  std::vector<std::string_view> flags;
  if (entry.is_flush) flags.emplace_back("flush");
  if (entry.is_forced) flags.emplace_back("fua");
  if (entry.is_metadata) flags.emplace_back("metadata");
  return flags;
}

std::string entry_line(const LogEntry& entry) {
  const std::string start = fmt::format("{:>7}  {}", entry.number, entry_kind(entry));
  if (entry.is_mark) return fmt::format("{:<17} {}\n", start, workload::printable_name(entry.mark));
  if (entry.length == 0) return start + "\n";
  const std::vector<std::string_view> flags = entry_flags(entry);
  return fmt::format("{:<17} {:>12} {:>10}{}{}\n", start, entry.offset, entry.length,
                     flags.empty() ? "" : "  ", fmt::join(flags, ","));
}

// printable() leaves UTF-8 with no controls, so only two characters need JSON's escapes.
std::string json_string(std::string_view bytes) {
  std::string quoted = "\"";
  for (const char c : workload::printable(bytes)) {
    if (c == '"' || c == '\\') quoted += '\\';
    quoted += c;
  }
  return quoted + '"';
}

std::string entry_object(const LogEntry& entry) {
  std::vector<std::string> flags;
  for (const std::string_view flag : entry_flags(entry)) flags.push_back(json_string(flag));
  return fmt::format(
      R"({{"entry": {}, "kind": "{}", "offset": {}, "length": {}, "flags": [{}], "mark": {}}})",
      entry.number, entry_kind(entry), entry.offset, entry.length, fmt::join(flags, ", "),
      entry.is_mark ? json_string(entry.mark) : "null");
}

}  // namespace

Result<> list_log(simdisk::WriteLog& log, const Printer& print) {
  LogTotals totals;
  TRY(print(
      fmt::format("{:>7}  {:<8} {:>12} {:>10}  flags\n", "entry", "kind", "offset", "bytes")));
  while (const std::optional<LogEntry> entry = TRY(log.next_header())) {
    totals.add(*entry);
    TRY(print(entry_line(*entry)));
  }
  if (totals.entries > log.counted_entries()) {
    TRY(print(fmt::format("note: the log's header counts only the first {} entries\n",
                          log.counted_entries())));
  }
  return print(fmt::format(
      "entries: {}, writes: {} ({} bytes), flushes: {}, discards: {}, marks: {}, sector size: {}\n",
      totals.entries, totals.writes, totals.written_bytes, totals.flushes, totals.discards,
      totals.marks, log.sector_bytes()));
}

Result<> list_log_json(simdisk::WriteLog& log, const Printer& print) {
  LogTotals totals;
  while (const std::optional<LogEntry> entry = TRY(log.next_header())) totals.add(*entry);
  TRY(print(fmt::format(R"({{
  "sector_size": {},
  "counted_entries": {},
  "writes": {},
  "written_bytes": {},
  "flushes": {},
  "discards": {},
  "marks": {},
  "entries": [)",
                        log.sector_bytes(), log.counted_entries(), totals.writes,
                        totals.written_bytes, totals.flushes, totals.discards, totals.marks)));
  log.rewind();
  while (const std::optional<LogEntry> entry = TRY(log.next_header()))
    TRY(print(fmt::format("{}\n    {}", entry->number == 0 ? "" : ",", entry_object(*entry))));
  return print("\n  ]\n}\n");
}

}  // namespace nilsim::report
