#include "engine/fs/directories.h"

#include <sys/stat.h>

#include <algorithm>
#include <set>

#include <fmt/core.h>

namespace nilsim::engine {
namespace {

using format::DirectoryRecord;

// Past these, all indexes are dropped before another is built.
constexpr size_t kMaxIndexes = 256;
constexpr size_t kMaxIndexedNames = 1U << 20U;

struct ParsedBlock {
  Block block;  // keeps the names alive
  std::vector<DirectoryRecord> records;
};

Result<uint64_t> block_count(const BlockFile& directory) {
  const uint64_t size = directory.inode().i_size;
  if (size == 0 || size % directory.block_size() != 0) {
    return damage(fmt::format("directory inode {}: i_size is {}", directory.number(), size));
  }
  return size / directory.block_size();
}

Result<ParsedBlock> parse(const BlockFile& directory, uint64_t offset) {
  const Block block = TRY(directory.read(offset));
  auto records = block ? format::decode_directory_block(block.bytes()) : damage("it is a hole");
  if (!records) {
    return damage(fmt::format("directory inode {}, block {}: {}", directory.number(), offset,
                              records.error().message));
  }
  return ParsedBlock{block, std::move(*records)};
}

// A map can name one block over and over, and so make a few blocks hold any number of entries.
class RepeatWatch {
 public:
  Result<> see(const BlockFile& directory, uint64_t offset, const ParsedBlock& parsed) {
    // Linux reads a short directory with a name twice, and it costs nothing.
    constexpr uint64_t kUnwatchedBlocks = 64;
    const auto first = std::ranges::find_if(parsed.records, &DirectoryRecord::in_use);
    if (offset < kUnwatchedBlocks || first == parsed.records.end() ||
        first_names_.emplace(first->name).second)
      return {};
    return damage(fmt::format(
        "directory inode {}, block {}: it starts with the same name as an earlier block",
        directory.number(), offset));
  }

 private:
  std::set<std::string> first_names_;
};

auto find_record(const std::vector<DirectoryRecord>& records, std::string_view name) {
  return std::ranges::find_if(
      records, [&](const DirectoryRecord& each) { return each.in_use() && each.name == name; });
}

size_t room_in(const DirectoryRecord& record) { return record.length - record.used_bytes(); }

}  // namespace

void Directories::Index::note_room(uint64_t block, std::span<const DirectoryRecord> records) {
  if (block == room_in_block.size()) room_in_block.push_back(0);
  blocks_by_room.erase({room_in_block[block], block});
  room_in_block[block] = room_in(std::ranges::max(records, {}, room_in));
  blocks_by_room.emplace(room_in_block[block], block);
}

Result<Directories::Index*> Directories::index_of(const BlockFile& directory) {
  const uint64_t blocks = TRY(block_count(directory));
  if (blocks == 1) return nullptr;
  if (const auto found = indexes_.find(directory.number()); found != indexes_.end()) {
    return &found->second;
  }
  size_t names = 0;
  for (const auto& [number, index] : indexes_) names += index.block_of_name.size();
  if (indexes_.size() >= kMaxIndexes || names >= kMaxIndexedNames) indexes_.clear();

  Index index;
  RepeatWatch watch;
  for (uint64_t offset = 0; offset < blocks; ++offset) {
    const ParsedBlock parsed = TRY(parse(directory, offset));
    TRY(watch.see(directory, offset, parsed));
    for (const DirectoryRecord& record : parsed.records) {
      if (record.in_use()) index.block_of_name.emplace(record.name, offset);
    }
    index.note_room(offset, parsed.records);
  }
  directory.probe().mark(Mark::kDirectoryIndexed);
  return &indexes_.emplace(directory.number(), std::move(index)).first->second;
}

Result<std::optional<uint64_t>> Directories::block_of(const BlockFile& directory,
                                                      std::string_view name) {
  const Index* index = name == "." || name == ".." ? nullptr : TRY(index_of(directory));
  if (!index) return 0;
  const auto found = index->block_of_name.find(std::string(name));
  return found == index->block_of_name.end() ? std::nullopt : std::optional(found->second);
}

Result<InodeNumber> Directories::find(const BlockFile& directory, std::string_view name) {
  const auto offset = TRY(block_of(directory, name));
  if (!offset) return InodeNumber{0};
  const ParsedBlock parsed = TRY(parse(directory, *offset));
  const auto record = find_record(parsed.records, name);
  return record == parsed.records.end() ? InodeNumber{0} : record->inode;
}

Result<std::vector<DirectoryEntry>> Directories::list(const BlockFile& directory, uint64_t position,
                                                      size_t limit) {
  const uint64_t blocks = TRY(block_count(directory));
  std::vector<DirectoryEntry> entries;
  RepeatWatch watch;
  for (uint64_t offset = position / directory.block_size();
       offset < blocks && entries.size() < limit; ++offset) {
    const ParsedBlock parsed = TRY(parse(directory, offset));
    TRY(watch.see(directory, offset, parsed));
    for (const DirectoryRecord& record : parsed.records) {
      const uint64_t at = offset * directory.block_size() + record.offset;
      if (at < position || !record.in_use() || record.name == "." || record.name == "..") continue;
      if (entries.size() == limit) return entries;
      entries.push_back({std::string(record.name), record.inode, at + 1});
    }
  }
  return entries;
}

Result<> Directories::initialise(BlockFile& directory, InodeNumber parent) {
  const MutableBytes block = TRY(directory.edit(0));
  const uint8_t type = format::file_type_of(S_IFDIR);
  const size_t first = format::record_size(1);
  format::encode_record(block, {0, first, directory.number(), type, "."});
  format::encode_record(block, {first, block.size() - first, parent, type, ".."});
  directory.inode().i_size = block.size();
  return {};
}

Result<> Directories::insert(BlockFile& directory, std::string_view name, InodeNumber inode,
                             uint16_t mode) {
  const size_t size = format::record_size(name.size());
  const uint64_t blocks = TRY(block_count(directory));
  Index* index = TRY(index_of(directory));
  uint64_t offset = 0;
  if (index) {
    const auto fitting = index->blocks_by_room.lower_bound({size, 0});
    offset = fitting == index->blocks_by_room.end() ? blocks : fitting->second;
  }

  // The record whose spare room is taken. A new block is one unused record.
  std::optional<DirectoryRecord> host;
  if (offset < blocks) {
    const ParsedBlock parsed = TRY(parse(directory, offset));
    const auto found = std::ranges::find_if(
        parsed.records, [&](const DirectoryRecord& each) { return room_in(each) >= size; });
    if (found != parsed.records.end()) host = *found;
  }
  if (!host) {
    offset = blocks;
    host = {.length = directory.block_size()};
    directory.inode().i_size += directory.block_size();
  }

  const MutableBytes block = TRY(directory.edit(offset));
  const size_t kept = host->used_bytes();
  if (kept > 0) format::set_record_length(block, host->offset, kept);
  size_t length = host->length - kept;
  if (directory.probe().has(Bug::kRecordLengthOverflows)) length %= block.size();
  format::encode_record(block,
                        {host->offset + kept, length, inode, format::file_type_of(mode), name});
  if (index) {
    index->block_of_name.emplace(name, offset);
    index->note_room(offset, TRY(parse(directory, offset)).records);
  }
  return {};
}

template <class Change>
Result<> Directories::change_record(BlockFile& directory, std::string_view name,
                                    const Change& change) {
  const uint64_t offset = TRY(block_of(directory, name)).value_or(0);
  const ParsedBlock parsed = TRY(parse(directory, offset));
  const auto record = find_record(parsed.records, name);
  if (record == parsed.records.end()) {
    return damage(fmt::format("directory inode {}: a record is missing", directory.number()));
  }
  const DirectoryRecord* previous = record == parsed.records.begin() ? nullptr : &*(record - 1);
  return change(offset, TRY(directory.edit(offset)), *record, previous);
}

Result<> Directories::redirect(BlockFile& directory, std::string_view name, InodeNumber inode,
                               uint16_t mode) {
  return change_record(
      directory, name,
      [&](uint64_t, MutableBytes block, const DirectoryRecord& record, const DirectoryRecord*) {
        auto& header = format::edit<format::RecordHeader>(block, record.offset);
        header.inode = inode;
        header.file_type = format::file_type_of(mode);
        return Result<>();
      });
}

Result<> Directories::remove(BlockFile& directory, std::string_view name) {
  return change_record(
      directory, name,
      [&](uint64_t offset, MutableBytes block, const DirectoryRecord& record,
          const DirectoryRecord* previous) -> Result<> {
        format::edit<format::RecordHeader>(block, record.offset).inode = InodeNumber{0};
        if (previous) {
          format::set_record_length(block, previous->offset, previous->length + record.length);
        }
        if (Index* index = TRY(index_of(directory))) {
          index->block_of_name.erase(std::string(name));
          index->note_room(offset, TRY(parse(directory, offset)).records);
        }
        return {};
      });
}

}  // namespace nilsim::engine
