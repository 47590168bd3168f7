#include "scenarios/start_image.h"

#include <sys/stat.h>

#include <algorithm>

#include "oracles/model/footprint.h"
#include "scenarios/images/tree_walk.h"
#include "scenarios/judging/observation.h"
#include "scenarios/judging/tree_reader.h"
#include "simdisk/overlay.h"

namespace nilsim::scenario {
namespace {

// Keeps the simulated clock far from overflow, whatever the image says.
constexpr int64_t kLatestStartSeconds = int64_t{1} << 40U;

Result<std::shared_ptr<const model::Contents>> read_contents(const Tree& tree, InodeNumber file,
                                                             uint64_t& total_bytes) {
  auto contents = std::make_shared<model::Contents>();
  TRY(images::walk_data(tree, file, [&](uint64_t offset, Bytes bytes) -> Result<> {
    for (size_t at = 0; at < bytes.size(); at += model::kChunkBytes) {
      const Bytes chunk = bytes.subspan(at, std::min(model::kChunkBytes, bytes.size() - at));
      if (is_all_zero(chunk)) continue;
      contents->write(offset + at, chunk);
      total_bytes += model::kChunkBytes;
    }
    if (total_bytes <= kMaxStartImageDataBytes) return {};
    return fail(EFBIG, "a starting image may hold at most 2 GiB of file data");
  }));
  return contents;
}

Result<model::Files> read_files(const Tree& tree) {
  std::vector<model::Node> nodes;
  std::map<InodeNumber, model::NodeId> id_of_inode;
  std::map<std::string, model::NodeId> id_of_directory;
  uint64_t total_bytes = 0;
  TRY(images::walk(tree, Tree::root(), "",
                   [&](const std::string& path, const FileStatus& file) -> Result<> {
                     const auto [known, is_new] = id_of_inode.emplace(file.inode, nodes.size());
                     if (is_new) {
                       model::Node& node = nodes.emplace_back(model::Node{attributes_of(file)});
                       if (S_ISLNK(file.mode)) node.target = TRY(tree.readlink(file.inode));
                       if (S_ISREG(file.mode))
                         node.contents = TRY(read_contents(tree, file.inode, total_bytes));
                       if (S_ISDIR(file.mode)) id_of_directory.emplace(path, known->second);
                     }
                     if (path.empty()) return {};
                     const size_t slash = path.rfind('/');
                     auto& siblings = nodes[id_of_directory.at(path.substr(0, slash))].children;
                     if (siblings.emplace(path.substr(slash + 1), known->second).second) return {};
                     return damage("its directory has this name twice");
                   }));
  model::Files files;
  for (model::Node& node : nodes) files.add(std::move(node));
  return files;
}

}  // namespace

Result<std::shared_ptr<const StartImage>> StartImage::load(const std::filesystem::path& path) {
  auto start = std::make_shared<StartImage>();
  start->image_ = TRY(images::OpenImage::open(path));
  start->path_ = std::filesystem::absolute(path);
  if (const Result<> read = start->read(); !read) return images::in_image(path, read.error());
  return start;
}

Result<> StartImage::read() {
  const Volume& volume = image_->volume();
  const VolumeStatus status = TRY(volume.status());
  shape_ = {status.block_size, status.blocks_per_segment, status.segments, status.reserved_percent,
            device().size_bytes()};

  // Damage that is there already is bad input, not a finding. Only a sound volume's size bounds
  // the time that reading it takes, so the checker goes first.
  if (const auto errors = TRY(structure_errors(device())); !errors.empty())
    return damage("it is damaged already, as 'nilsim image check' shows: " + errors.front());
  origin_.state = std::make_shared<const model::State>(TRY(read_files(volume.tree())));
  origin_.state->digest();

  const Observation observation = TRY(observe(device()));
  for (const auto& [info, digest] : observation.checkpoints) {
    model::CheckpointRecord record{
        .created_seconds = std::clamp<int64_t>(info.created_seconds, 0, kLatestStartSeconds),
        .inherited_blocks = info.blocks,
        .is_snapshot = info.is_snapshot};
    if (digest) record.inherited_digest = TRY(*digest);
    newest_seconds_ = std::max(newest_seconds_, record.created_seconds);
    origin_.checkpoints.emplace(raw(info.number), record);
  }
  model::Footprint footprint(shape_.block_size);
  footprint.add(origin_.state);
  const uint64_t in_use = observation.checkpoints.back().info.blocks;
  origin_.unlisted_blocks = in_use - std::min(in_use, footprint.blocks());

  simdisk::Overlay scratch(device(), std::min<size_t>(shape_.block_size, 4096));
  const simdisk::SimClock clock({newest_seconds_});
  TRY(Volume::mount(scratch, clock));
  return {};
}

}  // namespace nilsim::scenario
