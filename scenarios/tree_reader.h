#pragma once

#include <boost/unordered/unordered_flat_map.hpp>

#include "engine/fs/tree.h"
#include "oracles/model/listing.h"

namespace nilsim::scenario {

model::Attributes attributes_of(const FileStatus& status);

// Reads all of a tree, every byte, into the form in which the model compares it.
Result<model::Listing> read_listing(const Tree& tree, model::Detail detail);

struct TreeSize {
  uint64_t files = 0;       // regular ones
  uint64_t data_bytes = 0;  // without holes
};

// Does the same for several checkpoints of one volume that does not change meanwhile.
class CheckpointReader {
 public:
  // With `reuse`, a file that checkpoints share is read once.
  explicit CheckpointReader(bool reuse) : reuse_(reuse) {}

  Result<uint64_t> digest(const Tree& tree);
  uint64_t entries_read() const { return entries_read_; }
  const TreeSize& size() const { return size_; }

 private:
  bool reuse_;
  uint64_t entries_read_ = 0;
  TreeSize size_;
  boost::unordered_flat_map<std::string, uint64_t> hash_by_key_;
};

}  // namespace nilsim::scenario
