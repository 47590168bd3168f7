#include "oracles/model/files.h"

#include <algorithm>
#include <cstring>

namespace nilsim::model {

void Contents::write(uint64_t offset, std::span<const std::byte> bytes) {
  while (!bytes.empty()) {
    const uint64_t index = offset / kChunkBytes;
    const size_t length = std::min(kChunkBytes - offset % kChunkBytes, bytes.size());
    std::shared_ptr<const Chunk>& slot = chunks_[index];
    const auto chunk = slot ? std::make_shared<Chunk>(*slot) : std::make_shared<Chunk>();
    hash_ -= hash_share({index, chunk->hash});
    std::memcpy(&chunk->bytes[offset % kChunkBytes], bytes.data(), length);
    chunk->hash = hash_chunk(chunk->bytes);
    hash_ += hash_share({index, chunk->hash});
    slot = chunk;
    offset += length;
    bytes = bytes.subspan(length);
  }
}

void Contents::read(uint64_t offset, std::span<std::byte> bytes) const {
  while (!bytes.empty()) {
    const size_t length = std::min(kChunkBytes - offset % kChunkBytes, bytes.size());
    if (const auto found = chunks_.find(offset / kChunkBytes); found != chunks_.end()) {
      std::memcpy(bytes.data(), &found->second->bytes[offset % kChunkBytes], length);
    } else {
      std::memset(bytes.data(), 0, length);
    }
    offset += length;
    bytes = bytes.subspan(length);
  }
}

void Contents::truncate(uint64_t size) {
  const size_t kept = size % kChunkBytes;
  if (kept != 0 && chunks_.contains(size / kChunkBytes)) {
    write(size, std::span<const std::byte>(Chunk().bytes).subspan(kept));
  }
  const auto first = chunks_.lower_bound((size + kChunkBytes - 1) / kChunkBytes);
  for (auto each = first; each != chunks_.end(); ++each) {
    hash_ -= hash_share({each->first, each->second->hash});
  }
  chunks_.erase(first, chunks_.end());
}

NodeId Files::add(Node node) {
  nodes_.emplace_hint(nodes_.end(), next_id_, std::make_shared<const Node>(std::move(node)));
  return next_id_++;
}

Node& Files::edit(NodeId id) {
  std::shared_ptr<const Node>& slot = nodes_.at(id);
  const auto copy = std::make_shared<Node>(*slot);
  slot = copy;
  return *copy;
}

Entry Files::entry(NodeId id, std::string path, Detail detail) const {
  const Node& node = at(id);
  Entry entry{std::move(path), node.attributes, node.target,
              node.contents ? node.contents->hash() : 0};
  if (node.contents && detail == Detail::kChunks) {
    entry.chunks.emplace();
    for (const auto& [index, chunk] : node.contents->chunks()) {
      if (chunk->hash != 0) entry.chunks->push_back({index, chunk->hash});
    }
  }
  return entry;
}

Listing Files::list(Detail detail, std::vector<NodeId>* listed_ids) const {
  Listing listing{entry(kRoot, "/", detail)};
  std::vector<NodeId> ids{kRoot};
  for (size_t i = 0; i < ids.size(); ++i) {
    for (const auto& [name, child] : at(ids[i]).children) {
      listing.push_back(entry(child, join_path(listing[i].path, name), detail));
      ids.push_back(child);
    }
  }
  if (listed_ids) *listed_ids = std::move(ids);
  return listing;
}

}  // namespace nilsim::model
