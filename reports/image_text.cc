#include "reports/image_text.h"

#include <sys/stat.h>

#include <fmt/format.h>

#include "reports/image_words.h"
#include "workloads/text.h"

namespace nilsim::report {
namespace {

using workload::printable;
using workload::printable_name;

std::string field(std::string_view name, std::string_view value) {
  return fmt::format("{:<22}{}\n", name, value);
}

std::string amount(uint64_t count, std::string_view one, std::string_view several) {
  return fmt::format("{} {}", count, count == 1 ? one : several);
}

std::string shape_fields(uint32_t block_size, uint32_t blocks_per_segment, uint64_t segments) {
  return field("block size", fmt::format("{} bytes", block_size)) +
         field("segments", fmt::format("{} of {} blocks ({})", segments, blocks_per_segment,
                                       byte_size(uint64_t{block_size} * blocks_per_segment)));
}

std::string superblock_line(const images::SuperblockInfo& copy) {
  if (copy.problem) {
    return fmt::format("at byte {}: not valid: {}", copy.offset, printable(*copy.problem));
  }
  return fmt::format("at byte {}: {}, checkpoint {} at block {}, sequence {}, written {}",
                     copy.offset, copy.is_clean ? "clean" : "unclean", copy.checkpoint, copy.log,
                     copy.sequence, local_time(copy.written_seconds));
}

std::string recovery_line(const RecoveryReport& recovery, CheckpointNumber recorded) {
  if (recovery.was_clean) return "none is needed";
  return fmt::format("would {}, find checkpoint {}, and roll {} forward",
                     recovery.used_spare_superblock
                         ? "fall back on the older superblock"
                         : fmt::format("search from checkpoint {}", recorded),
                     recovery.checkpoint, amount(recovery.salvaged_blocks, "block", "blocks"));
}

std::string mounted_fields(const images::MountedInfo& mounted, CheckpointNumber recorded) {
  const VolumeStatus& status = mounted.status;
  return field("segments in use",
               fmt::format("{}, with {} clean; the log is in segment {}", status.dirty_segments,
                           status.clean_segments, status.head_segment)) +
         field("checkpoints",
               fmt::format("{}, from {} to {}", status.checkpoints,
                           mounted.oldest_checkpoint.value_or(mounted.recovery.checkpoint),
                           mounted.recovery.checkpoint)) +
         field("snapshots", std::to_string(status.snapshots)) +
         field("inodes", std::to_string(status.inodes)) +
         field("recovery", recovery_line(mounted.recovery, recorded));
}

std::string aspect_list(const images::Change& change) {
  return change.aspects.empty() ? "" : fmt::format(" ({})", fmt::join(change.aspects, ", "));
}

std::string finding_lines(const checker::Finding& finding) {
  std::string place = finding.structure;
  if (finding.inode) place += fmt::format(", inode {}", *finding.inode);
  if (!finding.path.empty()) place += ", path " + printable_name(finding.path);
  if (finding.block) place += fmt::format(", block {}", *finding.block);
  if (finding.checkpoint) place += fmt::format(", checkpoint {}", *finding.checkpoint);
  return fmt::format("{}: {}\n  {} [{}]\n", name_of(finding.severity), place,
                     printable(finding.message), finding.rule);
}

}  // namespace

std::string page_line(std::string_view path) { return field("page", printable_name(path)); }

std::string text(const images::MadeImage& made, std::string_view path, bool is_verbose) {
  const MkfsOptions& options = made.options;
  std::string out =
      fmt::format("{} a NILFS2 volume of {} bytes in {}\n",
                  made.was_written ? "made" : "would make", made.size_bytes, printable_name(path));
  if (!is_verbose) return out;
  return out + field("label", printable_name(options.label)) +
         field("UUID", uuid_text(options.uuid)) +
         shape_fields(options.block_size, options.blocks_per_segment, made.segments) +
         field("reserved", fmt::format("{}%", options.reserved_percent));
}

std::string text(const images::Application& application) {
  std::string out;
  for (const auto& [number, operation, error] : application.failures) {
    out += fmt::format("operation {} failed with {} ({}): {}\n", number, errno_name(error.code),
                       printable(error.describe()), printable(operation));
  }
  if (!application.was_written) {
    return out + "the image is unchanged; --keep-going goes past operations that fail\n";
  }
  for (const auto& [label, number] : application.labels) {
    out += fmt::format("{} is checkpoint {}\n", printable_name(label), number);
  }
  return out + fmt::format("applied {} of {}; the latest checkpoint is {}\n",
                           application.operations - application.failures.size(),
                           amount(application.operations, "operation", "operations"),
                           application.latest_checkpoint);
}

std::string text(const images::ImageInfo& info) {
  const format::Geometry& geometry = info.geometry;
  const std::string out =
      field("label", printable_name(info.label)) + field("UUID", uuid_text(info.uuid)) +
      field("state", fmt::format("{}{}", info.is_clean ? "clean" : "unclean",
                                 info.has_error_mark ? ", marked as having errors" : "")) +
      field("size", fmt::format("{} bytes ({})", info.size_bytes, byte_size(info.size_bytes))) +
      shape_fields(geometry.block_size, geometry.blocks_per_segment, geometry.segment_count) +
      field("reserved", fmt::format("{}%, which makes {} segments", geometry.reserved_percent,
                                    geometry.reserved_segments())) +
      field("features", info.has_block_count ? "block_count" : "none") +
      field("created", local_time(info.created_seconds)) +
      field("last mounted",
            info.mounted_seconds == 0 ? "never" : local_time(info.mounted_seconds)) +
      field("mounts", std::to_string(info.mount_count)) +
      field("primary superblock", superblock_line(info.superblocks[0])) +
      field("secondary superblock", superblock_line(info.superblocks[1]));
  return out + (info.mounted ? mounted_fields(*info.mounted, info.recorded_checkpoint)
                             : field("recovery",
                                     "would fail: " + printable(info.mounted.error().describe())));
}

std::string text(const images::SpaceUsage& space) {
  std::string out = fmt::format("{:<20}{:>14}{:>13}{:>8}\n", "", "BLOCKS", "SIZE", "SHARE");
  const auto row = [&](std::string_view name, uint64_t blocks) {
    out += fmt::format("{:<20}{:>14}{:>13}{:>7.1f}%\n", name, blocks,
                       byte_size(blocks * space.block_size),
                       100.0 * static_cast<double>(blocks) / static_cast<double>(space.total));
  };
  row("live", space.live);
  row("held by snapshots", space.snapshots);
  row("held by checkpoints", space.checkpoints);
  row("reclaimable", space.reclaimable);
  row("free", space.free);
  if (space.unusable > 0) row("in bad segments", space.unusable);
  row("total", space.total);
  return out + fmt::format("{} of the free blocks are reserved for cleaning\n", space.reserved);
}

std::string text(const images::Extraction& extraction) {
  std::string out;
  for (const auto& [path, reason] : extraction.lost) {
    out += fmt::format("lost {}: {}\n", printable_name(path), printable(reason));
  }
  for (const std::string& path : extraction.devices_not_made) {
    out += fmt::format("skipped {}: not allowed to make device nodes\n", printable_name(path));
  }
  if (extraction.owners_not_kept > 0) {
    out += fmt::format("not allowed to keep the owner of {}\n",
                       amount(extraction.owners_not_kept, "file", "files"));
  }
  if (extraction.stopped) out += fmt::format("stopped early: {}\n", *extraction.stopped);
  return out + fmt::format("extracted {} and {}, with {} of data\n",
                           amount(extraction.files, "file", "files"),
                           amount(extraction.directories, "directory", "directories"),
                           amount(extraction.bytes, "byte", "bytes"));
}

std::string text(const std::vector<fuzz::Mutant>& mutants) {
  std::string out;
  for (const fuzz::Mutant& mutant : mutants) {
    out += fmt::format("seed {}: {}\n", mutant.seed, printable(mutant.path.string()));
    for (const fuzz::Edit& edit : mutant.edits) {
      out += edit.field.empty()
                 ? fmt::format("  block at byte {}: now a copy of the one at {}\n", edit.offset,
                               edit.after)
                 : fmt::format("  {}, {} at byte {}: {} becomes {}\n", edit.structure, edit.field,
                               edit.offset, edit.before, edit.after);
    }
  }
  return out;
}

std::string text(const images::CheckpointDiff& diff) {
  std::string out;
  for (const auto& [path, change] : diff.changes) {
    out += fmt::format("{:<9}{}{}{}\n", name_of(change.kind), printable_name(path),
                       S_ISDIR(change.status.mode) && path != "/" ? "/" : "", aspect_list(change));
  }
  return out;
}

std::string text(const images::PathHistory& history) {
  constexpr std::string_view kRow = "{:>10} {:>10}  {:<19} {:>12}  {}\n";
  std::string out = fmt::format(kRow, "FROM", "TO", "TIME", "SIZE", "CHANGE");
  for (const auto& [first, last, snapshots, change] : history.periods) {
    std::string what = change ? std::string(name_of(change->kind)) + aspect_list(*change)
                              : "unreadable: " + printable(change.error().describe());
    for (const CheckpointNumber snapshot : snapshots) {
      what += fmt::format("{}{}", snapshot == snapshots[0] ? "; snapshot " : ", ", snapshot);
    }
    const bool exists = change && change->kind != images::Change::Kind::kRemoved;
    out += fmt::format(kRow, raw(first.number), raw(last), local_time(first.created_seconds),
                       exists ? std::to_string(change->status.size) : "-", what);
  }
  return out;
}

std::string text(const checker::Report& report) {
  std::string out;
  uint64_t errors = 0;
  for (const checker::Finding& finding : report.findings) {
    out += finding_lines(finding);
    if (finding.severity == checker::Severity::kError) ++errors;
  }
  for (const auto& [rule, count] : report.omitted) {
    out += fmt::format("and {} more of [{}], which the totals leave out\n", count, rule);
  }
  const checker::Counts& checked = report.checked;
  out += fmt::format("checked {}, {} and {} in {}",
                     amount(checked.checkpoints, "checkpoint", "checkpoints"),
                     amount(checked.inodes, "inode", "inodes"), amount(checked.logs, "log", "logs"),
                     amount(checked.segments, "segment", "segments"));
  if (checked.scrubbed_blocks > 0) {
    out += ", and scrubbed " + amount(checked.scrubbed_blocks, "block", "blocks");
  }
  return out + fmt::format(": {}, {}\n", amount(errors, "error", "errors"),
                           amount(report.findings.size() - errors, "note", "notes"));
}

}  // namespace nilsim::report
