#include "oracles/checker/directories.h"

namespace nilsim::checker {
namespace {

using format::DirectoryRecord;

bool is_dots(const DirectoryRecord& record) { return record.name == "." || record.name == ".."; }

bool is_same_entry(const DirectoryRecord& one, const DirectoryRecord& other) {
  return one.inode == other.inode && one.file_type == other.file_type && one.name == other.name;
}

}  // namespace

// Returns the parent, or 0.
InodeNumber Directories::check_dots(std::span<const DirectoryRecord> records, const Site& site) {
  if (records.size() >= 2 && records[0].name == "." && records[0].inode == site.inode) {
    if (records[1].name == ".." && records[1].in_use()) return records[1].inode;
    if (is_from_early_mkfs_ && site.inode == format::kRootInode) {
      findings_.add("early-mkfs-root", site, "the root has no '..'");
      return format::kRootInode;
    }
  }
  findings_.add("directory-dots", site, "it does not start with '.' for itself and then '..'");
  return {};
}

Directories::DecodedBlock Directories::decode(const Block& contents, uint64_t offset,
                                              const Site& site) {
  ++findings_.counts().directory_blocks;
  auto records = format::decode_directory_block(contents.bytes());
  if (!records) {
    findings_.add("directory-record", site, "in block {} of the directory, {}", offset,
                  records.error().message);
    return {};
  }
  DecodedBlock block{contents, {}, std::move(*records)};
  std::vector<DirectoryRecord>& entries = block.entries;
  size_t own_bytes = 0;
  if (offset == 0) {
    block.parent = check_dots(entries, site);
    own_bytes = entries.size() > 2 ? entries[2].offset : contents.size();
  }
  std::erase_if(entries, [&](const DirectoryRecord& record) {
    if (!record.in_use()) return true;
    if (is_dots(record)) {
      if (record.offset >= own_bytes) {
        findings_.add("directory-dots", site, "byte {} has another '{}'", record.offset,
                      record.name);
      }
      return true;
    }
    const bool is_reserved = record.inode < first_inode_ && record.inode != format::kRootInode &&
                             record.inode != format::kSketchInode;
    if (is_reserved) {
      findings_.add("directory-target", site, "the entry at byte {} names the reserved inode {}",
                    record.offset, record.inode);
    }
    return is_reserved;
  });
  return block;
}

void Directories::replace_block(InodeNumber directory, uint64_t offset, const PlacedBlock& block,
                                CheckpointNumber checkpoint) {
  const Site site{directory, block.address, checkpoint};
  DecodedBlock fresh = block.contents ? decode(block.contents, offset, site) : DecodedBlock{};
  DecodedBlock& stored = blocks_[{directory, offset}];
  apply(stored, fresh, site);
  stored = std::move(fresh);
}

void Directories::remove(InodeNumber directory) {
  auto at = blocks_.lower_bound({directory, 0});
  for (; at != blocks_.end() && at->first.first == directory; at = blocks_.erase(at)) {
    apply(at->second, {}, {.inode = directory});
  }
  name_counts_.erase(directory);
}

// Records never move, so one pass by offset finds the few that changed.
void Directories::apply(const DecodedBlock& old, const DecodedBlock& fresh, const Site& site) {
  if (!named_by_.empty()) named_by_ = {};
  if (old.parent != fresh.parent) {
    if (raw(old.parent) != 0) links_.count_parent(*site.inode, old.parent, -1);
    if (raw(fresh.parent) != 0) links_.count_parent(*site.inode, fresh.parent, 1);
  }
  auto before = old.entries.begin();
  for (const DirectoryRecord& entry : fresh.entries) {
    bool is_kept = false;
    for (; before != old.entries.end() && before->offset <= entry.offset; ++before) {
      is_kept = before->offset == entry.offset && is_same_entry(*before, entry);
      if (!is_kept) count(*before, -1, site);
    }
    if (!is_kept) count(entry, 1, site);
  }
  for (; before != old.entries.end(); ++before) count(*before, -1, site);
}

void Directories::count(const DirectoryRecord& entry, int step, const Site& site) {
  links_.count_name(*site.inode, entry, step);
  NameCounts& counts = name_counts_[*site.inode];
  const auto name = counts.try_emplace(std::string(entry.name)).first;
  name->second += step;
  if (step > 0 && name->second > 1) {
    suspects_.push_back({*site.inode, name->first, {entry.inode, site.block, site.checkpoint}});
  }
  if (name->second == 0) counts.erase(name);
}

void Directories::check_duplicates() {
  for (const Suspect& suspect : suspects_) {
    const NameCounts& counts = name_counts_[suspect.directory];
    const auto found = counts.find(suspect.name);
    if (found == counts.end() || found->second < 2) continue;
    findings_.add("directory-duplicate", suspect.site, "directory {} has this name {} times",
                  suspect.directory, found->second);
  }
  suspects_.clear();
}

std::string Directories::path_of(InodeNumber inode) {
  if (inode == format::kRootInode) return "/";
  if (!links_.has_name(inode)) return {};
  if (named_by_.empty()) {
    for (const auto& [place, block] : blocks_) {
      for (const DirectoryRecord& entry : block.entries) {
        named_by_.try_emplace(entry.inode, place.first, entry.name);
      }
    }
  }
  std::vector<std::string_view> names;
  while (inode != format::kRootInode) {
    const auto found = named_by_.find(inode);
    if (found == named_by_.end() || names.size() == named_by_.size()) return {};
    inode = found->second.first;
    names.push_back(found->second.second);
  }
  std::string path;
  for (; !names.empty(); names.pop_back()) path.append("/").append(names.back());
  return path;
}

}  // namespace nilsim::checker
