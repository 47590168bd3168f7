// The model's tree. Copies share all that they have not changed, so every past state can be kept.
#pragma once

#include <array>
#include <memory>

#include <boost/container/flat_map.hpp>

#include "oracles/model/listing.h"

namespace nilsim::model {

// The bytes of a regular file, whose size is kept elsewhere.
class Contents {
 public:
  struct Chunk {
    std::array<std::byte, kChunkBytes> bytes{};
    uint64_t hash = 0;
  };
  using Chunks = boost::container::flat_map<uint64_t, std::shared_ptr<const Chunk>>;

  void write(uint64_t offset, std::span<const std::byte> bytes);
  void read(uint64_t offset, std::span<std::byte> bytes) const;

  // Leaves zeros from `size` on.
  void truncate(uint64_t size);

  uint64_t hash() const { return hash_; }
  const Chunks& chunks() const { return chunks_; }

 private:
  Chunks chunks_;
  uint64_t hash_ = 0;
};

// Never used twice, unlike an inode number.
using NodeId = uint64_t;
constexpr NodeId kRoot = 0;

// Operations are counted from 1; 0 is the state that the run started in.
using Step = size_t;

struct Node {
  Attributes attributes;
  std::string target{};
  std::shared_ptr<const Contents> contents{};
  boost::container::flat_map<std::string, NodeId> children{};
  uint64_t most_name_bytes = 0;  // a directory never gives space back

  // What a sync of this node must cover.
  Step changed_at = 0;   // in any way
  Step reshaped_at = 0;  // made, resized, or given other children
  Step written_at = 0;
};

class Files {
 public:
  using Nodes = boost::container::flat_map<NodeId, std::shared_ptr<const Node>>;

  // With those that are open but have no name.
  const Nodes& nodes() const { return nodes_; }
  const Node& at(NodeId id) const { return *nodes_.at(id); }

  // The first node added is the root.
  NodeId add(Node node);

  // A private copy of the node, valid until it is edited again.
  Node& edit(NodeId id);
  void erase(NodeId id) { nodes_.erase(id); }

  Entry entry(NodeId id, std::string path, Detail detail) const;

  // `listed_ids` is given the node of each entry.
  Listing list(Detail detail, std::vector<NodeId>* listed_ids = nullptr) const;

 private:
  Nodes nodes_;
  NodeId next_id_ = kRoot;
};

}  // namespace nilsim::model
