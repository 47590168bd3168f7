#include "scenarios/linux/bundle_report.h"

#include <algorithm>
#include <sstream>

#include <fmt/format.h>

#include "engine/log/superblocks.h"
#include "scenarios/linux/driver_runner.h"
#include "workloads/workload_text.h"

namespace nilsim::scenario {
namespace {

using ReportLines = std::vector<std::string>;

constexpr uint64_t kReportSectorBytes = 512;

std::string report_section(std::string_view title, const ReportLines& lines) {
  if (lines.empty()) return {};
  std::string text = fmt::format("\n{}:\n", title);
  for (const std::string& each : lines) {
    // A kernel's last words come as one text.
    std::istringstream parts(each);
    for (std::string line; std::getline(parts, line);)
      text += "  " + workload::printable(line) + "\n";
  }
  return text;
}

// The units that the bytes from `start` to before `end` touch, as "3-5" or "3".
std::string units_between(uint64_t start, uint64_t end, uint64_t unit_bytes) {
  const uint64_t first = start / unit_bytes;
  const uint64_t last = (end - 1) / unit_bytes;
  return first == last ? std::to_string(first) : fmt::format("{}-{}", first, last);
}

ReportLines volume_lines(const Evidence& evidence, const format::Geometry& geometry) {
  ReportLines lines{fmt::format("{} bytes: {} segments of {} blocks of {} bytes",
                                evidence.base.size_bytes(), geometry.segment_count,
                                geometry.blocks_per_segment, geometry.block_size)};
  if (evidence.steps) lines.push_back("mount options: " + to_text(evidence.steps->mount));
  return lines;
}

ReportLines step_lines(const BundleSteps& steps) {
  ReportLines lines;
  for (const workload::Operation& each : steps.operations) {
    lines.push_back(fmt::format("{:>2}  {}{}", lines.size() + 1, to_text(each),
                                driver_takes(each) ? "" : "  (skipped)"));
  }
  return lines;
}

// Only for the steps whose names do not say which call they are.
ReportLines step_legend(const workload::Workload& operations) {
  using enum workload::Kind;
  constexpr auto kMeanings = std::to_array<std::pair<workload::Kind, std::string_view>>({
      {kOpen, "keeps the file open, as @HANDLE"},
      {kWrite, "FILE OFFSET LENGTH FILL, a buffered write; FILL chooses the bytes"},
      {kSync, "syncfs(2)"},
      {kCheckpoint, "mkcp; the label stands for its number"},
      {kSnapshot, "mkcp -s; the label stands for its number"},
      {kPin, "chcp ss"},
      {kUnpin, "chcp cp"},
      {kClean, "NILFS_IOCTL_CLEAN_SEGMENTS on that many of the oldest segments"},
      {kCleanSegment, "NILFS_IOCTL_CLEAN_SEGMENTS on that segment"},
      {kDefer, "NILFS_IOCTL_SET_SUINFO, which dates that segment now"},
      {kAllocationRange, "NILFS_IOCTL_SET_ALLOC_RANGE"},
      {kResize, "NILFS_IOCTL_RESIZE, in bytes"},
      {kTrim, "FITRIM"},
      {kRemount, "umount, then mount"},
      {kMountOptions, "mount -o remount"},
      {kClock, "steps the clock, in seconds"},
      {kPowerCut, "an earlier power cut, and a mount; base.img is what the last left"},
  });
  ReportLines lines;
  for (const auto& [kind, meaning] : kMeanings) {
    if (std::ranges::count(operations, kind, &workload::Operation::kind) > 0)
      lines.push_back(fmt::format("{}: {}", name_of(kind), meaning));
  }
  return lines;
}

std::string torn_sectors(const simdisk::Loss& loss, uint64_t start) {
  const auto sectors = [&](size_t first, size_t end) {
    return units_between(start + first * loss.sector_bytes, start + end * loss.sector_bytes,
                         kReportSectorBytes);
  };
  const auto is_lost = [&](size_t at) {
    return at < loss.kept_sectors.size() && !loss.kept_sectors[at] && at != loss.garbage_sector;
  };
  std::vector<std::string> runs;
  for (size_t at = 0; at < loss.kept_sectors.size(); ++at) {
    const size_t first = at;
    while (is_lost(at)) ++at;
    if (at > first) runs.push_back(sectors(first, at));
  }
  std::string text = "torn";
  if (!runs.empty()) text += fmt::format("; sectors not written: {}", fmt::join(runs, ", "));
  if (const std::optional<size_t> at = loss.garbage_sector)
    text += "; garbage in " + sectors(*at, *at + 1);
  return text;
}

ReportLines harmed_write_lines(const Evidence& evidence, const format::Geometry& geometry) {
  ReportLines lines;
  const uint64_t unit_bytes = evidence.trace.unit_bytes;
  const auto add = [&](const simdisk::Event& event, std::string_view fate) {
    const uint64_t start = event.first_unit * unit_bytes;
    const uint64_t end = start + event.units.size() * unit_bytes;
    const uint64_t segment_bytes = uint64_t{geometry.blocks_per_segment} * geometry.block_size;
    lines.push_back(fmt::format("{} of sectors {} (blocks {}, {}): {}",
                                event.is_discard ? "discard" : "write",
                                units_between(start, end, kReportSectorBytes),
                                units_between(start, end, geometry.block_size),
                                geometry.holds_logs(BlockNumber{start / geometry.block_size})
                                    ? "segment " + units_between(start, end, segment_bytes)
                                    : "outside the segments",
                                fate));
  };
  for (const simdisk::Loss& loss : evidence.plan->losses) {
    const simdisk::Event& event = evidence.trace.events[loss.event];
    add(event, loss.is_total() ? "lost" : torn_sectors(loss, event.first_unit * unit_bytes));
  }
  for (const simdisk::Breach& breach : evidence.plan->breaches)
    add(evidence.trace.events[breach.event], "harmed, against the disk's contract");
  return lines;
}

std::string crash_sections(const Evidence& evidence, const format::Geometry& geometry) {
  if (!evidence.plan) return report_section("Power cut", {"None is needed."});
  ReportLines cut = evidence.finding.crash;
  if (!evidence.has_harmed_writes()) {
    cut.emplace_back("Every write that had completed reached the disk.");
  } else if (evidence.plan->breaches.empty()) {
    cut.emplace_back("No flush or FUA had covered the writes below, so a disk with a volatile");
    cut.emplace_back("cache may lose them. Every other completed write reached the disk.");
  }
  return report_section("Power cut", cut) + report_section("Lost or torn (sectors of 512 bytes)",
                                                           harmed_write_lines(evidence, geometry));
}

ReportLines script_lines(const Evidence& evidence) {
  ReportLines lines{"sudo python3 show-fault.py"};
  if (evidence.steps && evidence.steps->last_to_repeat) {
    lines.emplace_back("It runs the steps on a copy of base.img, and mounts what they leave, so");
    lines.emplace_back("it can test a fix. If it cannot take a step, it mounts crashed.img.");
  } else if (evidence.has_harmed_writes()) {
    lines.emplace_back("It mounts and reads a copy of crashed.img, and then of control.img,");
    lines.emplace_back("which is the same moment with no write lost.");
  } else {
    lines.emplace_back("It mounts and reads a copy of crashed.img.");
  }
  lines.emplace_back("It needs loop devices and the nilfs2 module, and exits with 1 if the");
  lines.emplace_back("fault shows. Use a virtual machine, since a kernel may hang on it.");
  if (evidence.testimony.violation->invariant == model::Invariant::kStructure) {
    lines.emplace_back("This fault was found by nilsim's checker, in the volume that the driver");
    lines.emplace_back("left. The script can show only what the driver's own calls reveal of it.");
  }
  if (evidence.testimony.violation->invariant == model::Invariant::kApplication)
    lines.emplace_back("It cannot show this fault, which only an application's own check sees.");
  return lines;
}

}  // namespace

Result<std::string> bundle_report(const Evidence& evidence) {
  const format::Geometry geometry = TRY(engine::Superblocks::load(evidence.base)).geometry();
  const Confirmation& confirmation = evidence.testimony.confirmation;
  const model::Violation& violation = *evidence.testimony.violation;
  std::string text = fmt::format(
      "Subject: nilfs2: {}{}\n\n"
      "Found with nilsim, a crash simulator, and confirmed on the real driver.\n"
      "Its name for this kind of fault is {}.\n",
      evidence.plan ? "after a power cut, " : "", workload::printable(violation.summary),
      evidence.finding.kind);
  text += report_section("Kernel", {confirmation.kernel});
  text += report_section("Volume", volume_lines(evidence, geometry));
  if (evidence.steps) {
    text += report_section("Steps, after mounting", step_lines(*evidence.steps));
    text += report_section("Where", step_legend(evidence.steps->operations));
  }
  text += crash_sections(evidence, geometry);
  text += report_section("Expected", violation.expected);
  ReportLines found{violation.summary};
  found.insert(found.end(), violation.found.begin(), violation.found.end());
  text += report_section("With the driver", found);
  text += report_section("Kernel messages", confirmation.messages.empty() ? ReportLines{"None."}
                                                                          : confirmation.messages);
  return text + report_section("To see it, in the attached folder", script_lines(evidence));
}

}  // namespace nilsim::scenario
