#include "oracles/model/footprint.h"

#include <sys/stat.h>

namespace nilsim::model {

void Footprint::add(const StateRef& state) {
  if (!state || !seen_.insert(state.get()).second) return;
  uint64_t new_nodes = 0;
  for (const auto& [id, node] : state->files().nodes()) {
    if (!seen_.insert(node.get()).second) continue;
    ++new_nodes;
    if (S_ISDIR(node->attributes.mode)) blocks_ += 1 + 2 * node->most_name_bytes / block_size_;
    if (S_ISLNK(node->attributes.mode)) blocks_ += 1;
    if (node->contents) add(*node->contents);
  }
  // The allocator's two blocks, and the blocks of inodes, which are at worst half full.
  constexpr uint64_t kInodeBytes = 128;
  blocks_ +=
      2 + std::min(new_nodes, 2 + 2 * state->files().nodes().size() * kInodeBytes / block_size_);
}

void Footprint::add(const Contents& contents) {
  if (!seen_.insert(&contents).second) return;
  uint64_t data_blocks = 0;
  uint64_t counted_block = UINT64_MAX;
  for (const auto& [index, chunk] : contents.chunks()) {
    const uint64_t block = index * kChunkBytes / block_size_;
    if (seen_.insert(chunk.get()).second && std::exchange(counted_block, block) != block)
      ++data_blocks;
  }
  // Tree nodes are at worst half full of 16-byte entries.
  constexpr size_t kEntriesInInode = 3;
  const uint64_t nodes =
      contents.chunks().size() <= kEntriesInInode ? 0 : 1 + data_blocks * 32 / block_size_;
  blocks_ += data_blocks + nodes;
}

}  // namespace nilsim::model
