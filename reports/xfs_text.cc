#include <fmt/core.h>

#include "reports/image_words.h"
#include "reports/xfs_report.h"
#include "reports/xfs_words.h"
#include "workloads/text.h"

namespace nilsim::report {
namespace {

using workload::printable_name;

std::string row(std::string_view name, std::string_view value) {
  return fmt::format("{:<18}{}\n", name, value);
}

std::string rows_of(std::monostate /*hidden*/) { return {}; }

std::string rows_of(const xfs::Device& device) {
  return row("  device", fmt::format("{}:{}", device.major_number(), device.minor_number()));
}

std::string rows_of(const xfs::LocalSymlink& link) {
  return row("  target", printable_name(link.target));
}

std::string rows_of(const xfs::LocalDirectory& directory) {
  std::string text = row("  parent", std::to_string(directory.parent));
  for (const auto& entry : directory.entries)
    text += row("  entry", fmt::format("{} {}", entry.inode, printable_name(entry.name)));
  return text;
}

std::string rows_of(const xfs::LocalAttributes& attributes) {
  std::string text;
  for (const auto& entry : attributes.entries) {
    text +=
        row("  attribute", fmt::format("{}.{} = {}", namespace_of(entry),
                                       printable_name(entry.name), printable_name(entry.value)));
  }
  return text;
}

std::string rows_of(const xfs::ExtentMap& map) {
  std::string text;
  if (const auto& root = map.root) {
    text = row("  tree", fmt::format("level {}, blocks {}", root->bb_level, map.tree_blocks));
    for (size_t i = 0; i < root->keys.size(); ++i)
      text += row("  child", fmt::format("offset {}, block {}", root->keys[i], root->pointers[i]));
  }
  for (const xfs::Extent& extent : map.extents) {
    text += row("  extent", fmt::format("offset {}, block {}, length {}{}", extent.br_startoff,
                                        extent.br_startblock, extent.br_blockcount,
                                        extent.is_unwritten ? ", unwritten" : ""));
  }
  return text;
}

std::string fork_rows(std::string_view name, const std::optional<xfs::Fork>& fork,
                      xfs::Format format) {
  if (!fork) return {};
  return row(name, fmt::format("{}, in {} bytes", name_of(format), fork->room_bytes)) +
         std::visit([](const auto& contents) { return rows_of(contents); }, fork->contents);
}

std::string log_row(xfs::LogState state) {
  if (state != xfs::LogState::kDirty) return row("log", name_of(state));
  return row("log", "dirty: until a mount replays it, inodes may be stale or inconsistent");
}

std::string problem_rows(const std::vector<xfs::Problem>& problems, uint64_t omitted) {
  std::string text =
      row("problems", problems.empty() ? "none" : std::to_string(problems.size() + omitted));
  for (const auto& [rule, inode, message] : problems) {
    text +=
        fmt::format("  {}: {}{}\n", rule, inode ? fmt::format("inode {}: ", *inode) : "", message);
  }
  return omitted == 0 ? text : text + fmt::format("  and {} more under the same rules\n", omitted);
}

}  // namespace

std::string text(const xfs::Report& report) {
  std::string text = row(
      "volume", fmt::format("XFS V{}, groups {}, {}-byte blocks, {}-byte inodes", report.version,
                            report.groups, report.block_bytes, report.inode_bytes));
  if (!report.label.empty()) text += row("label", printable_name(report.label));
  text += row("uuid", uuid_text(report.uuid));
  text += log_row(report.log);
  text += row("inodes", fmt::format("{} allocated, {} free", report.inodes, report.free_inodes));
  if (report.unlinked.empty()) text += row("unlinked", "none");
  for (const xfs::UnlinkedChain& chain : report.unlinked) {
    std::string line = fmt::format("group {}, bucket {}", chain.group, chain.bucket);
    for (const uint64_t inode : chain.inodes) line += fmt::format(" -> {}", inode);
    text += row("unlinked", line);
  }
  return text + problem_rows(report.problems, report.omitted_problems);
}

std::string text(const xfs::Inspection& inspection) {
  const xfs::Inode& inode = inspection.inode;
  std::string_view state = "allocation unknown";
  if (inspection.is_allocated) state = *inspection.is_allocated ? "allocated" : "not allocated";
  std::string text =
      row("inode", fmt::format("{}, at byte {}, {}", inode.number, inode.offset_bytes, state));
  for (const CoreField& field : fields_of(inode.core)) text += row(field.name, field.text);
  text += fork_rows("data fork", inode.data, inode.core.di_format);
  text += fork_rows("attribute fork", inode.attributes, inode.core.di_aformat);
  if (inspection.log == xfs::LogState::kDirty) text += log_row(inspection.log);
  return text + problem_rows(inspection.problems, inspection.omitted_problems);
}

}  // namespace nilsim::report
