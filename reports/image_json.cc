#include "reports/image_json.h"

#include "oracles/model/listing.h"
#include "reports/image_words.h"
#include "reports/json_values.h"
#include "workloads/text.h"

namespace nilsim::report {
namespace {

using workload::printable;
using workload::printable_name;

template <class Items, class Convert>
Json array_of(const Items& items, const Convert& convert) {
  Json array = Json::array();
  for (const auto& item : items) array.push_back(convert(item));
  return array;
}

Json superblock_object(const images::SuperblockInfo& copy) {
  if (copy.problem) {
    return {{"offset", copy.offset}, {"valid", false}, {"problem", printable(*copy.problem)}};
  }
  return {{"offset", copy.offset},          {"valid", true},     {"clean", copy.is_clean},
          {"checkpoint", copy.checkpoint},  {"block", copy.log}, {"sequence", copy.sequence},
          {"written", copy.written_seconds}};
}

Json mounted_object(const Result<images::MountedInfo>& mounted) {
  if (!mounted) return {{"recovery", {{"error", printable(mounted.error().describe())}}}};
  const auto& [recovery, status, oldest] = *mounted;
  return {{"clean_segments", status.clean_segments},
          {"dirty_segments", status.dirty_segments},
          {"head_segment", status.head_segment},
          {"checkpoints", status.checkpoints},
          {"snapshots", status.snapshots},
          {"oldest_checkpoint", or_null(oldest)},
          {"latest_checkpoint", recovery.checkpoint},
          {"inodes", status.inodes},
          {"recovery",
           {{"error", nullptr},
            {"needed", !recovery.was_clean},
            {"uses_older_superblock", recovery.used_spare_superblock},
            {"rolled_forward_blocks", recovery.salvaged_blocks}}}};
}

Json with_change(Json object, const images::Change& change) {
  object.update({{"change", name_of(change.kind)},
                 {"aspects", change.aspects},
                 {"type", model::type_name(change.status.mode)},
                 {"inode", change.status.inode},
                 {"size", change.status.size},
                 {"mtime", change.status.modified.seconds}});
  return object;
}

Json finding_object(const checker::Finding& finding) {
  return {{"severity", name_of(finding.severity)},
          {"rule", finding.rule},
          {"structure", finding.structure},
          {"inode", or_null(finding.inode)},
          {"path", finding.path.empty() ? Json() : Json(printable_name(finding.path))},
          {"block", or_null(finding.block)},
          {"checkpoint", or_null(finding.checkpoint)},
          {"message", printable(finding.message)}};
}

Json block_object(const engine::LoggedBlock& block) {
  const format::BlockRecord& record = block.record;
  const bool is_of_dat = record.inode == format::kDatInode;
  return {{"block", block.address},
          {"inode", record.inode},
          {"checkpoint", record.checkpoint},
          {"node", record.is_node},
          {"virtual_block", is_of_dat ? Json() : Json(record.virtual_block)},
          {"offset", is_of_dat || !record.is_node ? Json(record.offset) : Json()},
          {"level", is_of_dat && record.is_node ? Json(record.level) : Json()}};
}

Json log_object(const images::LogListing& listing) {
  const format::LogHeader& header = listing.log.header;
  return {{"block", listing.log.start},        {"blocks", header.ss_nblocks.get()},
          {"sequence", header.ss_seq.get()},   {"flags", header.ss_flags.get()},
          {"created", header.ss_create.get()}, {"payload", array_of(listing.blocks, block_object)}};
}

}  // namespace

std::string json(const images::MadeImage& made) {
  return document({{"written", made.was_written},
                   {"label", printable_name(made.options.label)},
                   {"uuid", uuid_text(made.options.uuid)},
                   {"size", made.size_bytes},
                   {"block_size", made.options.block_size},
                   {"blocks_per_segment", made.options.blocks_per_segment},
                   {"segments", made.segments}});
}

std::string json(const images::Application& application) {
  const auto failure = [](const images::FailedOperation& each) -> Json {
    return {{"number", each.number},
            {"operation", printable(each.text)},
            {"errno", errno_name(each.error.code)},
            {"message", printable(each.error.describe())}};
  };
  Json labels = Json::object();
  for (const auto& [label, number] : application.labels) labels[printable_name(label)] = number;
  const bool written = application.was_written;
  return document({{"written", written},
                   {"operations", application.operations},
                   {"failures", array_of(application.failures, failure)},
                   {"labels", labels},
                   {"latest_checkpoint", written ? Json(application.latest_checkpoint) : Json()}});
}

std::string json(const images::ImageInfo& info) {
  Json object{{"label", printable_name(info.label)},
              {"uuid", uuid_text(info.uuid)},
              {"clean", info.is_clean},
              {"error_mark", info.has_error_mark},
              {"size", info.size_bytes},
              {"block_size", info.geometry.block_size},
              {"blocks_per_segment", info.geometry.blocks_per_segment},
              {"segments", info.geometry.segment_count},
              {"reserved_percent", info.geometry.reserved_percent},
              {"reserved_segments", info.geometry.reserved_segments()},
              {"features", info.has_block_count ? Json::array({"block_count"}) : Json::array()},
              {"created", info.created_seconds},
              {"last_mounted", info.mounted_seconds},
              {"mounts", info.mount_count},
              {"superblocks", array_of(info.superblocks, superblock_object)}};
  object.update(mounted_object(info.mounted));
  return document(object);
}

std::string json(const images::SpaceUsage& space) {
  return document({{"block_size", space.block_size},
                   {"total", space.total},
                   {"live", space.live},
                   {"snapshots", space.snapshots},
                   {"checkpoints", space.checkpoints},
                   {"reclaimable", space.reclaimable},
                   {"free", space.free},
                   {"unusable", space.unusable},
                   {"reserved", space.reserved}});
}

std::string json(const images::Extraction& extraction) {
  const auto loss = [](const images::Loss& each) -> Json {
    return {{"path", printable_name(each.path)}, {"reason", printable(each.reason)}};
  };
  return document({{"files", extraction.files},
                   {"directories", extraction.directories},
                   {"bytes", extraction.bytes},
                   {"lost", array_of(extraction.lost, loss)},
                   {"owners_not_kept", extraction.owners_not_kept},
                   {"devices_not_made", array_of(extraction.devices_not_made, printable_name)},
                   {"stopped", or_null(extraction.stopped)}});
}

std::string json(const std::vector<fuzz::Mutant>& mutants) {
  const auto edit_object = [](const fuzz::Edit& edit) -> Json {
    if (edit.field.empty())
      return {{"structure", edit.structure}, {"offset", edit.offset}, {"copied_from", edit.after}};
    return {{"structure", edit.structure},
            {"offset", edit.offset},
            {"field", edit.field},
            {"before", edit.before},
            {"after", edit.after}};
  };
  return document({{"mutants", array_of(mutants, [&](const fuzz::Mutant& mutant) -> Json {
                      return {{"seed", mutant.seed},
                              {"path", printable(mutant.path.string())},
                              {"changes", array_of(mutant.edits, edit_object)}};
                    })}});
}

std::string json(const images::CheckpointDiff& diff) {
  const auto changed = [](const images::ChangedPath& each) {
    return with_change({{"path", printable_name(each.path)}}, each.change);
  };
  return document(
      {{"from", diff.from}, {"to", diff.to}, {"changes", array_of(diff.changes, changed)}});
}

std::string json(const images::PathHistory& history) {
  const auto period = [](const images::Period& each) {
    Json object{{"from", each.first.number},
                {"to", each.last},
                {"created", each.first.created_seconds},
                {"snapshots", each.snapshots}};
    if (each.change) return with_change(object, *each.change);
    object.update({{"change", "unreadable"}, {"error", printable(each.change.error().describe())}});
    return object;
  };
  return document(
      {{"path", printable_name(history.path)}, {"history", array_of(history.periods, period)}});
}

std::string json(const checker::Report& report) {
  const auto omission = [](const checker::Omission& each) -> Json {
    return {{"rule", each.rule}, {"count", each.count}};
  };
  const checker::Counts& checked = report.checked;
  return document({{"ok", !report.has_errors()},
                   {"clean", report.was_clean},
                   {"latest_checkpoint", or_null(report.latest_checkpoint)},
                   {"findings", array_of(report.findings, finding_object)},
                   {"omitted", array_of(report.omitted, omission)},
                   {"checked",
                    {{"checkpoints", checked.checkpoints},
                     {"snapshots", checked.snapshots},
                     {"segments", checked.segments},
                     {"logs", checked.logs},
                     {"virtual_blocks", checked.virtual_blocks},
                     {"inodes", checked.inodes},
                     {"inode_versions", checked.inode_versions},
                     {"directory_blocks", checked.directory_blocks},
                     {"scrubbed_blocks", checked.scrubbed_blocks}}}});
}

std::string json(const std::vector<CheckpointInfo>& checkpoints) {
  const auto checkpoint = [](const CheckpointInfo& each) -> Json {
    return {{"number", each.number},        {"created", each.created_seconds},
            {"snapshot", each.is_snapshot}, {"minor", each.is_minor},
            {"blocks", each.blocks},        {"written_blocks", each.written_blocks},
            {"inodes", each.inodes}};
  };
  return document({{"checkpoints", array_of(checkpoints, checkpoint)}});
}

std::string json(const std::vector<images::SegmentRow>& segments) {
  const auto segment = [](const images::SegmentRow& each) {
    Json object{{"number", each.info.number},    {"modified", each.info.modified_seconds},
                {"active", each.info.is_active}, {"dirty", each.info.is_dirty},
                {"error", each.info.is_bad},     {"blocks", each.info.written_blocks}};
    if (each.liveness) {
      object["protected"] = each.liveness->is_protected;
      object["live_blocks"] = each.liveness->live_blocks;
    }
    return object;
  };
  // Row by row, since a tree of millions would take gigabytes.
  std::string text = "{\n  \"segments\": [";
  for (const images::SegmentRow& each : segments)
    text += (&each == segments.data() ? "\n    " : ",\n    ") + segment(each).dump();
  return text + "\n  ]\n}\n";
}

std::string json(const std::vector<images::SegmentLogs>& segments) {
  const auto segment = [](const images::SegmentLogs& each) -> Json {
    return {{"number", each.segment},
            {"next", each.logs.empty() ? Json() : Json(each.next)},
            {"logs", array_of(each.logs, log_object)}};
  };
  return document({{"segments", array_of(segments, segment)}});
}

}  // namespace nilsim::report
