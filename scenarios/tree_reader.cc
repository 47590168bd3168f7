#include "scenarios/tree_reader.h"

#include <sys/stat.h>

#include "scenarios/images/tree_walk.h"

namespace nilsim::scenario {
namespace {

using model::Entry;
using model::kChunkBytes;

// `notes_of` gives the place where a block's hashes are kept, or null.
template <class NotesOf>
Result<> hash_contents(const Tree& tree, InodeNumber file, Entry& entry, const NotesOf& notes_of) {
  return tree.for_each_block(file, [&](uint64_t offset, const Block& block, size_t length) {
    BlockNotes* const notes = notes_of(block);
    const size_t whole_chunks = notes ? std::min(length / kChunkBytes, notes->hashes.size()) : 0;
    if (whole_chunks > 0 && !std::exchange(notes->has_hashes, true)) {
      for (size_t i = 0; i < std::min(block.size() / kChunkBytes, notes->hashes.size()); ++i)
        notes->hashes[i] = model::hash_chunk(block.bytes().subspan(i * kChunkBytes, kChunkBytes));
    }
    for (size_t i = 0; i < whole_chunks; ++i)
      model::add_chunk(entry, {offset / kChunkBytes + i, notes->hashes[i]});
    const size_t done = whole_chunks * kChunkBytes;
    model::add_contents(entry, offset + done, block.bytes().subspan(done, length - done));
  });
}

// `read_file` fills in the contents of a regular file's entry.
template <class ReadFile>
Result<model::Listing> list(const Tree& tree, const ReadFile& read_file) {
  model::Listing listing;
  listing.reserve(16);
  TRY(images::walk(tree, Tree::root(), "/",
                   [&](const std::string& path, const FileStatus& file) -> Result<> {
                     Entry& entry = listing.emplace_back(Entry{path, attributes_of(file)});
                     if (S_ISLNK(file.mode)) entry.target = TRY(tree.readlink(file.inode));
                     return S_ISREG(file.mode) ? read_file(file, entry) : Result<>();
                   }));
  return listing;
}

}  // namespace

model::Attributes attributes_of(const FileStatus& status) {
  return {.mode = status.mode,
          .links = status.links,
          .uid = status.uid,
          .gid = status.gid,
          .major = status.device.major,
          .minor = status.device.minor,
          .size = S_ISREG(status.mode) || S_ISLNK(status.mode) ? status.size : 0,
          .modified = {status.modified.seconds, status.modified.nanoseconds},
          .changed = {status.changed.seconds, status.changed.nanoseconds},
          .flags = status.flags & workload::kAllFlags};
}

Result<model::Listing> read_listing(const Tree& tree, model::Detail detail) {
  return list(tree, [&](const FileStatus& file, Entry& entry) {
    if (detail == model::Detail::kChunks) entry.chunks.emplace();
    return hash_contents(tree, file.inode, entry, std::mem_fn(&Block::notes));
  });
}

BlockNotes* CheckpointReader::notes_of(const Block& block) {
  constexpr size_t kMostBlocks = 4096;
  if (BlockNotes* const shared = block.notes()) return shared;
  if (own_notes_.size() >= kMostBlocks) own_notes_.clear();
  own_notes_.reserve(128);
  return &own_notes_.try_emplace(block.bytes().data(), block, BlockNotes{}).first->second.second;
}

Result<uint64_t> CheckpointReader::digest(const Tree& tree) {
  std::string tree_key = tree.tree_key();
  if (const auto known = digest_by_key_.find(tree_key); known != digest_by_key_.end())
    return known->second;
  size_ = {};
  const model::Listing listing =
      TRY(list(tree, [&](const FileStatus& file, Entry& entry) -> Result<> {
        ++size_.files;
        size_.data_bytes += std::min(file.size, file.sectors * 512);
        std::string key = TRY(tree.contents_key(file.inode));
        if (const auto known = hash_by_key_.find(key); known != hash_by_key_.end()) {
          entry.contents = known->second;
          return {};
        }
        TRY(hash_contents(tree, file.inode, entry,
                          [&](const Block& block) { return notes_of(block); }));
        hash_by_key_.emplace(std::move(key), entry.contents);
        return {};
      }));
  entries_read_ += listing.size();
  return digest_by_key_[std::move(tree_key)] = model::digest(listing);
}

}  // namespace nilsim::scenario
