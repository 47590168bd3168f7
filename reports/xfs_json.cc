
#include "reports/image_words.h"
#include "reports/json_values.h"
#include "reports/xfs_report.h"
#include "reports/xfs_words.h"
#include "workloads/text.h"

namespace nilsim::report {
namespace {

// All text from the image goes through printable_name(), so it is UTF-8.
Json name_json(std::string_view bytes) { return workload::printable_name(bytes); }

void add_field(Json& object, const std::string& name, const CoreField& field) {
  if (const auto* time = std::get_if<xfs::Timestamp>(&field.value)) {
    object[name] = time->seconds;
    object[name + "_nsec"] = time->nanoseconds;
  } else if (const auto* number = std::get_if<uint64_t>(&field.value)) {
    object[name] = *number;
  } else if (const auto* size = std::get_if<int64_t>(&field.value)) {
    object[name] = *size;
  } else {
    object[name] = field.text;
  }
}

void add_contents(Json& /*fork*/, std::monostate /*hidden*/) {}

void add_contents(Json& fork, const xfs::Device& device) {
  fork["di_dev"] = device.di_dev;
  fork["major"] = device.major_number();
  fork["minor"] = device.minor_number();
}

void add_contents(Json& fork, const xfs::LocalSymlink& link) {
  fork["target"] = name_json(link.target);
}

void add_contents(Json& fork, const xfs::LocalDirectory& directory) {
  fork["parent"] = directory.parent;
  Json& entries = fork["entries"] = Json::array();
  for (const auto& entry : directory.entries) {
    entries.push_back({{"name", name_json(entry.name)},
                       {"inode", entry.inode},
                       {"offset", entry.offset},
                       {"file_type", or_null(entry.file_type)}});
  }
}

void add_contents(Json& fork, const xfs::LocalAttributes& attributes) {
  Json& entries = fork["attributes"] = Json::array();
  for (const auto& entry : attributes.entries) {
    entries.push_back({{"namespace", namespace_of(entry)},
                       {"name", name_json(entry.name)},
                       {"value", name_json(entry.value)},
                       {"flags", entry.flags}});
  }
}

void add_contents(Json& fork, const xfs::ExtentMap& map) {
  if (map.root) {
    fork["bb_level"] = map.root->bb_level;
    fork["bb_numrecs"] = map.root->keys.size();
    fork["keys"] = map.root->keys;
    fork["pointers"] = map.root->pointers;
    fork["tree_blocks"] = map.tree_blocks;
  }
  Json& extents = fork["extents"] = Json::array();
  for (const xfs::Extent& extent : map.extents) {
    extents.push_back({{"br_startoff", extent.br_startoff},
                       {"br_startblock", extent.br_startblock},
                       {"br_blockcount", extent.br_blockcount},
                       {"br_state", extent.is_unwritten ? 1 : 0}});
  }
}

Json fork_json(const std::optional<xfs::Fork>& fork, xfs::Format format) {
  if (!fork) return {};
  Json object{{"format", name_of(format)}, {"bytes", fork->room_bytes}};
  std::visit([&](const auto& contents) { add_contents(object, contents); }, fork->contents);
  return object;
}

template <class Outcome>
std::string with_problems(Json object, const Outcome& outcome) {
  object["log"] = name_of(outcome.log);
  Json& problems = object["problems"] = Json::array();
  for (const auto& [rule, inode, message] : outcome.problems)
    problems.push_back({{"rule", rule}, {"inode", or_null(inode)}, {"message", message}});
  object["omitted_problems"] = outcome.omitted_problems;
  return document(object);
}

}  // namespace

std::string json(const xfs::Report& report) {
  Json chains = Json::array();
  for (const auto& [group, bucket, inodes] : report.unlinked)
    chains.push_back({{"group", group}, {"bucket", bucket}, {"inodes", inodes}});
  return with_problems({{"version", report.version},
                        {"label", name_json(report.label)},
                        {"uuid", uuid_text(report.uuid)},
                        {"block_size", report.block_bytes},
                        {"inode_size", report.inode_bytes},
                        {"groups", report.groups},
                        {"inodes", report.inodes},
                        {"free_inodes", report.free_inodes},
                        {"unlinked", std::move(chains)}},
                       report);
}

std::string json(const xfs::Inspection& inspection) {
  const xfs::Inode& inode = inspection.inode;
  const xfs::Core& core = inode.core;
  Json object{{"inode", inode.number},
              {"offset", inode.offset_bytes},
              {"allocated", or_null(inspection.is_allocated)}};
  for (const CoreField& field : fields_of(core)) add_field(object, std::string(field.name), field);
  object["type"] = type_name(core);
  object["links"] = core.links();
  object["project"] = core.project();
  object["flags"] = flag_names(core);
  object["data_fork"] = fork_json(inode.data, core.di_format);
  object["attribute_fork"] = fork_json(inode.attributes, core.di_aformat);
  return with_problems(std::move(object), inspection);
}

}  // namespace nilsim::report
