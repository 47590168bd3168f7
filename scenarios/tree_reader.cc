#include "scenarios/tree_reader.h"

#include <sys/stat.h>

#include "scenarios/images/tree_walk.h"

namespace nilsim::scenario {
namespace {

using model::Entry;

Result<> hash_contents(const Tree& tree, InodeNumber file, Entry& entry) {
  return images::walk_data(tree, file, [&](uint64_t offset, Bytes bytes) {
    model::add_contents(entry, offset, bytes);
    return Result<>();
  });
}

// `read_file` fills in the contents of a regular file's entry.
template <class ReadFile>
Result<model::Listing> list(const Tree& tree, const ReadFile& read_file) {
  model::Listing listing;
  TRY(images::walk(tree, Tree::root(), "/",
                   [&](const std::string& path, const FileStatus& file) -> Result<> {
                     Entry& entry = listing.emplace_back(Entry{path, attributes_of(file)});
                     if (S_ISLNK(file.mode)) entry.target = TRY(tree.readlink(file.inode));
                     return S_ISREG(file.mode) ? read_file(file.inode, entry) : Result<>();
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
  return list(tree, [&](InodeNumber file, Entry& entry) {
    if (detail == model::Detail::kChunks) entry.chunks.emplace();
    return hash_contents(tree, file, entry);
  });
}

Result<uint64_t> CheckpointReader::digest(const Tree& tree) {
  const model::Listing listing = TRY(list(tree, [&](InodeNumber file, Entry& entry) -> Result<> {
    std::string key = TRY(tree.contents_key(file));
    if (const auto known = hash_by_key_.find(key); known != hash_by_key_.end()) {
      entry.contents = known->second;
      return {};
    }
    TRY(hash_contents(tree, file, entry));
    if (reuse_) hash_by_key_.emplace(std::move(key), entry.contents);
    return {};
  }));
  entries_read_ += listing.size();
  return model::digest(listing);
}

}  // namespace nilsim::scenario
