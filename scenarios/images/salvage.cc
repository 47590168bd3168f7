#include "scenarios/images/salvage.h"

#include <set>

#include <fmt/core.h>

namespace nilsim::images {
namespace {

constexpr size_t kLongestRunBytes = 1U << 20U;
constexpr size_t kMostRepeatedNames = 1000;

// Calls `step`, which reads at a position and returns the next one, until `size` is reached.
void step_past_damage(uint64_t size, uint64_t block_size, const NoteLoss& note_loss,
                      const std::function<Result<uint64_t>(uint64_t)>& step) {
  size = std::min<uint64_t>(size, INT64_MAX);
  for (uint64_t position = 0; position < size;) {
    Result<uint64_t> next = step(position);
    if (!next) {
      const std::string cause = next.error().describe();
      const uint64_t first = divide_up(position, block_size);
      // Strides grow in a long run, since a damaged size or map can span 2^50 blocks.
      for (uint64_t block = position / block_size; !next;) {
        block += 1 + (block - std::min(block, first)) / 256;
        position = std::min(block * block_size, size);
        next = position < size ? step(position) : size;
      }
      note_loss(fmt::format("bytes {} to {} cannot be read: {}",
                            std::min(first * block_size, position - 1), position - 1, cause));
    }
    position = *next;
  }
}

}  // namespace

std::vector<DirectoryEntry> salvage_entries(const Tree& tree, const FileStatus& directory,
                                            uint64_t block_size, const NoteLoss& note_loss) {
  if (auto all = tree.readdir(directory.inode)) return std::move(*all);
  std::vector<DirectoryEntry> entries;
  const uint64_t size = std::max(directory.size, block_size);
  std::set<std::string> names;
  step_past_damage(size, block_size, note_loss, [&](uint64_t position) -> Result<uint64_t> {
    if (entries.size() - names.size() > kMostRepeatedNames) {
      note_loss(fmt::format("its names repeat, so the bytes from {} on are not read", position));
      return size;
    }
    const std::vector<DirectoryEntry> one = TRY(tree.readdir(directory.inode, position, 1));
    if (one.empty()) return size;
    names.insert(one[0].name);
    return entries.emplace_back(one[0]).next_position;
  });
  return entries;
}

Result<> salvage_data(const Tree& tree, const FileStatus& file, uint64_t block_size,
                      const VisitData& visit, const NoteLoss& note_loss) {
  std::vector<std::byte> block(block_size);
  std::vector<std::byte> run;
  uint64_t run_offset = 0;
  Result<> visited;
  step_past_damage(file.size, block_size, note_loss, [&](uint64_t position) -> Result<uint64_t> {
    const std::optional<uint64_t> offset = TRY(tree.next_data(file.inode, position));
    if (!offset || !visited) return file.size;
    if (*offset > position) return *offset;
    const size_t length = TRY(tree.read(file.inode, position, block));
    if (position != run_offset + run.size() || run.size() >= kLongestRunBytes) {
      visited = visit(run_offset, run);
      run.clear();
      run_offset = position;
    }
    run.insert(run.end(), block.data(), block.data() + length);
    return position + block_size;
  });
  return visited ? visit(run_offset, run) : visited;
}

}  // namespace nilsim::images
