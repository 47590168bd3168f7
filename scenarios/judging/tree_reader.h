#pragma once

#include <boost/unordered/unordered_flat_map.hpp>

#include "engine/fs/tree.h"
#include "oracles/model/time_spans.h"

namespace nilsim::scenario {

model::Attributes attributes_of(const FileStatus& status);

// Reads all of a tree, every byte, into the form in which the model compares it.
Result<model::Listing> read_listing(const Tree& tree, model::Detail detail,
                                    const model::TimeSpans& times = {});

struct TreeSize {
  uint64_t files = 0;       // regular ones
  uint64_t data_bytes = 0;  // without holes
};

// Does the same for several checkpoints of one volume that does not change meanwhile. A block, a
// file or a whole tree that they share is read once.
class CheckpointReader {
 public:
  // `times` must outlive the reader.
  explicit CheckpointReader(const model::TimeSpans* times = nullptr) : times_(times) {}

  Result<uint64_t> digest(const Tree& tree);
  uint64_t entries_read() const { return entries_read_; }
  uint64_t bytes_read() const { return bytes_read_; }

  // Of the last tree that was new to it.
  const TreeSize& size() const { return size_; }

 private:
  Result<> hash_file(const Tree& tree, InodeNumber file, model::Entry& entry);

  const model::TimeSpans* times_;

  // What each block adds to the hash of its file.
  boost::unordered_flat_map<uint64_t, std::pair<Tree::BlockPlace, uint64_t>> share_by_key_;
  uint64_t entries_read_ = 0;
  uint64_t bytes_read_ = 0;
  TreeSize size_;

  struct HashKey {
    size_t operator()(const std::string& key) const { return std::hash<std::string>()(key); }
  };
  boost::unordered_flat_map<std::string, uint64_t, HashKey> hash_by_key_;
  boost::unordered_flat_map<std::string, uint64_t, HashKey> digest_by_key_;
};

}  // namespace nilsim::scenario
