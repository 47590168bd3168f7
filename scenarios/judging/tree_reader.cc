#include "scenarios/judging/tree_reader.h"

#include <sys/stat.h>

#include "scenarios/images/tree_walk.h"

namespace nilsim::scenario {
namespace {

using model::Entry;
using model::kChunkBytes;

void add_block(Entry& entry, const Tree::BlockPlace& place, const Block& block) {
  BlockNotes* const notes = block.notes();
  const size_t whole_chunks =
      notes ? std::min(place.length / kChunkBytes, notes->hashes.size()) : 0;
  if (whole_chunks > 0 && !std::exchange(notes->has_hashes, true)) {
    for (size_t i = 0; i < std::min(block.size() / kChunkBytes, notes->hashes.size()); ++i)
      notes->hashes[i] = model::hash_chunk(block.bytes().subspan(i * kChunkBytes, kChunkBytes));
  }
  for (size_t i = 0; i < whole_chunks; ++i)
    model::add_chunk(entry, {place.offset / kChunkBytes + i, notes->hashes[i]});
  const size_t done = whole_chunks * kChunkBytes;
  model::add_contents(entry, place.offset + done, block.bytes().subspan(done, place.length - done));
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

Result<model::Listing> read_listing(const Tree& tree, model::Detail detail,
                                    const model::TimeSpans& times) {
  return times.rounded(TRY(list(tree, [&](const FileStatus& file, Entry& entry) {
    if (detail == model::Detail::kChunks) entry.chunks.emplace();
    return tree.for_each_block(file.inode, [&](const Tree::BlockPlace& place, const Block& block) {
      add_block(entry, place, block);
    });
  })));
}

Result<> CheckpointReader::hash_file(const Tree& tree, InodeNumber file, Entry& entry) {
  if (share_by_key_.empty()) share_by_key_.reserve(128);
  const auto read = [&](const Tree::BlockPlace& place, const Block& block) {
    const uint64_t before = entry.contents;
    bytes_read_ += place.length;
    add_block(entry, place, block);
    share_by_key_[place.key] = {place, entry.contents - before};
  };
  return tree.for_each_block(file, read, [&](const Tree::BlockPlace& place) {
    const auto known = share_by_key_.find(place.key);
    if (known == share_by_key_.end() || known->second.first != place) return false;
    entry.contents += known->second.second;
    return true;
  });
}

Result<uint64_t> CheckpointReader::digest(const Tree& tree) {
  std::string tree_key = tree.tree_key();
  if (const auto known = digest_by_key_.find(tree_key); known != digest_by_key_.end())
    return known->second;
  size_ = {};
  model::Listing listing = TRY(list(tree, [&](const FileStatus& file, Entry& entry) -> Result<> {
    ++size_.files;
    size_.data_bytes += std::min(file.size, file.sectors * 512);
    std::string key = TRY(tree.contents_key(file.inode));
    if (const auto known = hash_by_key_.find(key); known != hash_by_key_.end()) {
      entry.contents = known->second;
      return {};
    }
    TRY(hash_file(tree, file.inode, entry));
    hash_by_key_.emplace(std::move(key), entry.contents);
    return {};
  }));
  entries_read_ += listing.size();
  if (times_) listing = times_->rounded(std::move(listing));
  return digest_by_key_[std::move(tree_key)] = model::digest(listing);
}

}  // namespace nilsim::scenario
