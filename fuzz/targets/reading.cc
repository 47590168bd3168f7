#include "fuzz/targets/reading.h"

#include <sys/stat.h>

#include "engine/log/superblocks.h"
#include "fuzz/mutator/packing.h"
#include "fuzz/targets/property.h"
#include "oracles/checker/checker.h"
#include "scenarios/images/partitions.h"
#include "scenarios/images/segment_logs.h"
#include "scenarios/images/segment_walk.h"
#include "scenarios/images/signatures.h"
#include "scenarios/images/tree_walk.h"
#include "scenarios/judging/tree_reader.h"
#include "simdisk/sim_clock.h"

namespace nilsim::fuzz {
namespace {

const simdisk::SimClock kNoTime;

Result<> read_regular_file(const Tree& tree, const FileStatus& file) {
  std::array<std::byte, 1500> piece;
  TRY(tree.for_each_block(file.inode, [](const Tree::BlockPlace&, const Block&) {}));
  TRY(tree.extents(file.inode));
  for (const uint64_t offset : {file.size / 2, file.size - 1}) {
    const size_t length = TRY(tree.read(file.inode, offset, piece));
    require(length <= file.size, "a read stays within the file");
    const auto data = TRY(tree.next_data(file.inode, offset));
    require(!data || (*data >= offset && *data < file.size), "the next data is within the file");
  }
  return {};
}

Result<> read_directory_in_parts(const Tree& tree, InodeNumber directory) {
  const std::vector<DirectoryEntry> first = TRY(tree.readdir(directory, 0, 2));
  if (first.empty()) return {};
  const std::vector<DirectoryEntry> next = TRY(tree.readdir(directory, first[0].next_position, 1));
  require(next.size() == first.size() - 1 && (next.empty() || next[0].name == first[1].name),
          "a listing resumes where it stopped");
  return {};
}

std::vector<std::string> lines_of(const Result<checker::Report>& report) {
  if (!report) return {report.error().describe()};
  std::vector<std::string> lines;
  for (const checker::Finding& each : report->findings) {
    require(std::ranges::all_of(each.message, [](char c) { return c >= ' ' && c <= '~'; }),
            "the checker's messages are printable ASCII");
    lines.push_back(each.rule + each.message);
  }
  return lines;
}

}  // namespace

Result<> read_tree(const Tree& tree) {
  size_t names = 0;
  return images::walk(tree, Tree::root(), "/",
                      [&](const std::string& path, const FileStatus& file) -> Result<> {
                        // A lookup reads every directory on its path, so only some names get one.
                        ++names;
                        if (names < 8 || names % 16 == 0) std::ignore = tree.resolve(path);
                        if (S_ISDIR(file.mode)) return read_directory_in_parts(tree, file.inode);
                        if (S_ISREG(file.mode)) return read_regular_file(tree, file);
                        if (!S_ISLNK(file.mode)) return {};
                        // A sound link may lead nowhere.
                        std::ignore = tree.resolve(path, Symlinks::kFollow);
                        return tree.readlink(file.inode).map([](const std::string&) {});
                      });
}

Result<Digests> read_volume(BlockDevice& image, Checkpoints which) {
  const Volume volume = TRY(Volume::mount(image, kNoTime, {.read_only = true}));
  TRY(volume.status());
  TRY(read_tree(volume.tree()));
  TRY(images::visit_segments(volume, {}, [](const SegmentInfo&) -> Result<bool> { return true; }));
  scenario::CheckpointReader reader;
  Digests snapshots;
  const std::vector<CheckpointInfo> listed = TRY(volume.checkpoints());
  for (const CheckpointInfo& each : listed) {
    if (each.is_snapshot) {
      snapshots[each.number] = TRY(reader.digest(TRY(volume.mount_snapshot(each.number))));
    } else if (which == Checkpoints::kAll) {
      TRY(reader.digest(TRY(volume.open_checkpoint(each.number))));
    }
  }
  return snapshots;
}

Result<> check_image(BlockDevice& image) {
  const checker::Report report = TRY(checker::check(image, {.scrub = true}));
  for (const checker::Finding& each : report.findings) {
    if (each.severity == checker::Severity::kError) return damage(each.rule + ": " + each.message);
  }
  return {};
}

void read_superblocks(std::string_view input) {
  SparseImage image = unpack(input);
  images::recognise(image);
  for (const images::Partition& each : images::read_partitions(image))
    images::recognise(image, each.offset);
  if (auto superblocks = engine::Superblocks::load(image)) {
    const format::Geometry& geometry = superblocks->geometry();
    require(geometry.block_count() <= image.size_bytes() / geometry.block_size,
            "the segments fit in the device");
    superblocks->fall_back();
  }
  // The geometry is the ground for all other arithmetic.
  const bool is_sound = check_image(image).has_value();
  const Result<Volume> volume = Volume::mount(image, kNoTime, {.read_only = true});
  if (is_sound) require(volume, "the engine mounts what the checker passes");
  if (volume) std::ignore = read_tree(volume->tree());
}

void read_summaries(std::string_view input) {
  constexpr uint64_t kMostSegments = 64;
  SparseImage image = unpack(input);
  const Result<images::LogScanner> scanner = images::LogScanner::open(image);
  if (!scanner) return;
  const format::Geometry& geometry = scanner->geometry();
  for (SegmentNumber at{0}; raw(at) < std::min(geometry.segment_count, kMostSegments); ++at) {
    const images::SegmentLogs found = require(scanner->scan(at), "any segment can be scanned");
    for (const images::LogListing& each : found.logs) {
      require(each.log.end() <= geometry.segment_end(at) &&
                  (each.blocks.empty() || each.blocks.back().address < each.log.end()),
              "a log and its blocks lie within its segment");
    }
  }
  std::ignore = Volume::mount(image, kNoTime, {.read_only = true, .protocol = kLinuxProtocol});
  const Result<Volume> volume = Volume::mount(image, kNoTime, {.read_only = true});
  if (check_image(image)) require(volume, "the engine mounts what the checker passes");
}

void mount_and_read(std::string_view input) {
  SparseImage image = unpack(input);
  std::ignore = read_volume(image, Checkpoints::kSnapshots);
}

void check_and_read(std::string_view input) {
  SparseImage image = unpack(input);
  checker::Cache cache;
  const Result<checker::Report> report = checker::check(image, {.scrub = true, .cache = &cache});
  require(lines_of(report) == lines_of(checker::check(image, {.scrub = true, .cache = &cache})),
          "the checker's cache changes no report");
  if (report && !report->has_errors())
    require(read_volume(image, Checkpoints::kAll), "the engine reads what the checker passes");
}

}  // namespace nilsim::fuzz
