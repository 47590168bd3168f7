#include "oracles/checker/test_image.h"

#include "engine/format/checksum.h"
#include "engine/fs/mkfs.h"
#include "engine/fs/volume.h"
#include "oracles/checker/map_node.h"
#include "simdisk/overlay.h"
#include "simdisk/sim_clock.h"

namespace nilsim::checker {
namespace {

using format::edit;

constexpr size_t kBlockBytes = 1024;
constexpr size_t kImageBytes = 1U << 20U;

void fill(BlockDevice& device) {
  const simdisk::SimClock clock({.seconds = 1000});
  must(mkfs(device, clock, {.block_size = kBlockBytes, .blocks_per_segment = 32, .crc_seed = 7}));
  Volume volume = must(Volume::mount(device, clock));
  const std::vector<std::byte> data(100 * kBlockBytes, std::byte{'x'});
  must(volume.mkdir("/a"));
  must(volume.mkdir("/a/b"));
  must(volume.write(must(volume.create("/a/file")), 0, Bytes(data).first(2 * kBlockBytes)));
  must(volume.write(must(volume.create("/big")), 0, data));
  must(volume.symlink("a/file", "/link"));
  must(volume.create("/one"));
  must(volume.create("/two"));
  must(volume.sync());
  must(volume.set_snapshot(CheckpointNumber{2}, true));
  must(volume.write(TestImage::kFile, 0, Bytes(data).first(10)));
  must(volume.sync());
  for (uint32_t mode = 0; mode < 4; ++mode) {
    must(volume.chmod(TestImage::kFile, mode));
    must(volume.sync());
  }
  must(volume.unmount());
}

}  // namespace

std::string describe(const Report& report) {
  std::string text;
  for (const Finding& finding : report.findings) {
    text += fmt::format("\n{}: inode {} '{}', block {}, checkpoint {}: {}", finding.rule,
                        finding.inode.value_or(0), finding.path, finding.block.value_or(0),
                        finding.checkpoint.value_or(0), finding.message);
  }
  return text;
}

TestImage::TestImage() {
  simdisk::Overlay device(kImageBytes, kBlockBytes);
  fill(device);
  const Block all = must(device.read(0, kImageBytes));
  bytes_.assign(all.bytes().begin(), all.bytes().end());
  geometry_ = must(format::Geometry::from(superblock(), kImageBytes));
  NILSIM_ASSERT(raw(superblock().s_last_cno.get()) == kLatest);
  for (BlockNumber at = geometry_.first_data_block; geometry_.holds_logs(at); ++at) {
    const auto& header = edit<format::LogHeader>(block(at));
    if (header.ss_magic == format::kLogMagic) logs_.emplace_back(at, at + header.ss_nblocks);
  }
}

TestImage TestImage::sample() {
  static const TestImage image;
  return image;
}

Result<Block> TestImage::read(uint64_t offset, size_t length) {
  NILSIM_ASSERT(offset <= bytes_.size() && length <= bytes_.size() - offset);
  if (unreadable_ >= offset && unreadable_ - offset < length) return fail(EIO);
  return BlockBuffer::copy_of(Bytes(bytes_).subspan(offset, length)).block();
}

Result<> TestImage::write(uint64_t /*offset*/, std::span<const Block> /*blocks*/,
                          Durability /*durability*/) {
  throw std::logic_error("the checker wrote");
}

Result<> TestImage::flush() { throw std::logic_error("the checker flushed"); }

void TestImage::seal_log(BlockNumber start, BlockNumber end) {
  const MutableBytes log(block(start).data(), (end - start) * kBlockBytes);
  const auto sum = [&](Bytes bytes, size_t from, size_t to) {
    return format::crc32(geometry_.crc_seed,
                         bytes.first(std::clamp(to, from, bytes.size())).subspan(from));
  };
  auto& header = edit<format::LogHeader>(log);
  if (header.has(format::kLogHasSuperRoot)) {
    auto& root = edit<format::SuperRootHeader>(log.last(kBlockBytes));
    root.sr_sum = sum(log.last(kBlockBytes), sizeof(root.sr_sum), root.sr_bytes);
  }
  header.ss_sumsum = sum(log, format::kSummarySumFrom, header.ss_sumbytes);
  header.ss_datasum = sum(log, format::kDataSumFrom, log.size());
}

Result<Report> TestImage::seal_and_check(const Options& options) {
  change_superblocks([](format::Superblock& copy) {
    if (copy.s_bytes <= sizeof(copy)) format::seal(copy);
  });
  for (const auto& [start, end] : logs_) seal_log(start, end);
  for (const size_t offset : rotten_) bytes_[offset] ^= std::byte{0x40};
  return check(*this, options);
}

size_t TestImage::offset_of(const void* field) const {
  return static_cast<const std::byte*>(field) - bytes_.data();
}

MutableBytes TestImage::block(BlockNumber number) {
  return std::span(bytes_).subspan(raw(number) * kBlockBytes, kBlockBytes);
}

BlockNumber TestImage::block_of(const void* field) const {
  return BlockNumber{offset_of(field) / kBlockBytes};
}

format::Superblock& TestImage::superblock(size_t copy) {
  return edit<format::Superblock>(bytes_, copy == 0
                                              ? format::kPrimarySuperblockOffset
                                              : format::secondary_superblock_offset(kImageBytes));
}

format::LogHeader& TestImage::log(size_t index) {
  return edit<format::LogHeader>(block(logs_.at(index).first));
}

format::SuperRootHeader& TestImage::super_root() {
  return edit<format::SuperRootHeader>(block(BlockNumber{raw(logs_.back().second) - 1}));
}

format::Inode& TestImage::inode(InodeNumber number, uint64_t checkpoint) {
  if (number == format::kIfileInode) return this->checkpoint(checkpoint).cp_ifile_inode;
  if (number >= format::kDatInode && number <= format::kSufileInode) {
    return edit<format::Inode>(
        block(block_of(&super_root())),
        sizeof(format::SuperRootHeader) + (number - format::kDatInode) * sizeof(format::Inode));
  }
  const format::Slot slot =
      format::AllocatorLayout(kBlockBytes, sizeof(format::Inode)).entry(raw(number));
  return edit<format::Inode>(data(format::kIfileInode, slot.block, checkpoint), slot.offset);
}

format::DirectMap& TestImage::direct_map(InodeNumber number, uint64_t checkpoint) {
  return edit<format::DirectMap>(inode(number, checkpoint).i_bmap);
}

MutableBytes TestImage::data(InodeNumber number, uint64_t offset, uint64_t checkpoint) {
  for (MapNode node = must(MapNode::root_of(inode(number, checkpoint)));;) {
    Child link;
    node.for_each_child([&](const Child& child) { link = child.key <= offset ? child : link; });
    const MutableBytes bytes =
        block(number == format::kDatInode ? BlockNumber{raw(link.pointer)}
                                          : dat_entry(link.pointer).de_blocknr.get());
    if (link.level == 0) return bytes;
    node = must(MapNode::in_block(bytes, link));
  }
}

MutableBytes TestImage::first_node_of_big() {
  const size_t pointers = format::kRootKeysOffset + 8 * format::kRootCapacity;
  return block(dat_entry(edit<format::Little<Pointer>>(inode(kBig).i_bmap, pointers)).de_blocknr);
}

format::DatEntry& TestImage::dat_entry(Pointer pointer) {
  const format::Slot slot =
      format::AllocatorLayout(kBlockBytes, sizeof(format::DatEntry)).entry(raw(pointer));
  return edit<format::DatEntry>(data(format::kDatInode, slot.block), slot.offset);
}

format::CpfileHeader& TestImage::cpfile_header() {
  return edit<format::CpfileHeader>(data(format::kCpfileInode, 0));
}

format::Checkpoint& TestImage::checkpoint(uint64_t number) {
  const format::Slot slot = format::checkpoint_slot(geometry_, CheckpointNumber{number});
  return edit<format::Checkpoint>(data(format::kCpfileInode, slot.block), slot.offset);
}

format::SufileHeader& TestImage::sufile_header() {
  return edit<format::SufileHeader>(data(format::kSufileInode, 0));
}

format::SegmentUsage& TestImage::usage(uint64_t segment) {
  const format::Slot slot = format::segment_usage_slot(geometry_, SegmentNumber{segment});
  return edit<format::SegmentUsage>(data(format::kSufileInode, slot.block), slot.offset);
}

format::SegmentUsage& TestImage::usage_at(BlockNumber block) {
  return usage(raw(geometry_.segment_of(block)));
}

format::RecordHeader& TestImage::entry(InodeNumber directory, std::string_view name) {
  const MutableBytes bytes = data(directory, 0);
  const auto records = must(format::decode_directory_block(bytes));
  const auto found = std::ranges::find(records, name, &format::DirectoryRecord::name);
  NILSIM_ASSERT(found != records.end());
  return edit<format::RecordHeader>(bytes, found->offset);
}

}  // namespace nilsim::checker
