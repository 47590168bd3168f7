#include "fuzz/targets/xfs.h"

#include "fuzz/mutator/packing.h"
#include "fuzz/targets/property.h"
#include "oracles/xfs/check.h"
#include "oracles/xfs/core.h"
#include "oracles/xfs/fields.h"
#include "oracles/xfs/inode_index.h"
#include "oracles/xfs/sample_volume.h"
#include "reports/xfs_report.h"

namespace nilsim::fuzz {
namespace {

// For the groups that fit in a packed image, and for the search of the log.
constexpr uint64_t kReadsOfAnyXfsImage = 2000;

// Makes the checksum right in each structure as it is read, however the input was changed.
class SealedXfsImage final : public BlockDevice {
 public:
  explicit SealedXfsImage(SparseImage& image) : image_(image) {
    const auto super = xfs::read_superblock(image);
    if (super && super->has.checksums) inode_bytes_ = super->inode_bytes;
  }

  uint64_t size_bytes() const override { return image_.size_bytes(); }

  Result<Block> read(uint64_t offset, size_t length) override {
    ++reads;
    require(offset <= size_bytes() && length <= size_bytes() - offset, "reads are in the image");
    BlockBuffer buffer = BlockBuffer::copy_of(TRY(image_.read(offset, length)).bytes());
    if (inode_bytes_ != 0) seal(buffer.bytes());
    return buffer.block();
  }

  Result<> write(uint64_t offset, std::span<const Block> blocks, Durability durability) override {
    return image_.write(offset, blocks, durability);
  }
  Result<> flush() override { return image_.flush(); }

  uint64_t reads = 0;

 private:
  static void store_checksum(MutableBytes structure, size_t at) {
    boost::endian::store_little_u32(reinterpret_cast<unsigned char*>(&structure[at]),
                                    xfs::computed_checksum(structure, at));
  }

  void seal(MutableBytes bytes) const {
    const std::string magic = xfs::text_field(bytes, 0, 4);
    if (magic == "XFSB") {
      store_checksum(bytes, xfs::kSuperblockChecksumAt);
    } else if (magic == "XAGI" && bytes.size() >= 512) {
      store_checksum(bytes, xfs::kAgiChecksumAt);
    } else if (magic == "IAB3" || magic == "BMA3") {
      store_checksum(bytes, magic == "IAB3" ? 52 : 64);
    } else {
      for (; bytes.size() >= inode_bytes_; bytes = bytes.subspan(inode_bytes_)) {
        if (xfs::field<uint16_t>(bytes, 0) == xfs::kInodeMagic)
          store_checksum(bytes.first(inode_bytes_), xfs::kInodeChecksumAt);
      }
    }
  }

  SparseImage& image_;
  size_t inode_bytes_ = 0;
};

// Making the JSON throws if any of its text is not UTF-8.
template <class Outcome>
void require_plain_xfs_reports(const Outcome& outcome) {
  for (const unsigned char each : report::text(outcome) + report::json(outcome))
    require(each == '\n' || (each >= ' ' && each != 0x7f), "no report has a control character");
}

void inspect_first_inodes(SealedXfsImage& image, const xfs::Report& whole, size_t printed) {
  const uint64_t root = must(xfs::read_superblock(image)).root_inode;
  for (uint64_t i = 0; i <= xfs::SampleVolume::kFree; ++i) {
    const auto one = xfs::inspect(image, root + i);
    if (i == 0 && whole.problems.empty())
      require(one && one->is_allocated == true, "a volume that passes has its root");
    if (!one) continue;
    if (whole.problems.empty() && one->is_allocated == true)
      require(one->problems.empty(), "each inode of a volume that passes passes alone");
    if (i == printed) require_plain_xfs_reports(*one);
  }
}

uint64_t telling_value(uint64_t old, unsigned bits, workload::Random& random) {
  const uint64_t bit = uint64_t{1} << random.below(bits);
  return random.pick<uint64_t>({0, UINT64_MAX, old + 1, old - 1, old + 64, old * 2, old / 2,
                                old ^ bit, old ^ bit, bit, bit - 1, random.below(20)});
}

}  // namespace

void check_as_xfs(std::string_view input) {
  SparseImage image = unpack(input);
  const auto as_it_is = xfs::check(image);
  SealedXfsImage sealed(image);
  const auto whole = xfs::check(sealed);
  require(sealed.reads <= input.size() + kReadsOfAnyXfsImage, "the work is bounded by the input");
  require(whole.has_value() == as_it_is.has_value(), "no checksum makes a volume unreadable");
  if (!whole) return;
  require_plain_xfs_reports(*whole);
  // Printing is slow, so each input prints just one.
  inspect_first_inodes(sealed, *whole, std::hash<std::string_view>()(input) % 8);
}

Inputs xfs_seeds() {
  Inputs seeds;
  for (const xfs::SampleOptions& options : xfs::kSampleOptions) {
    const xfs::SampleVolume volume(options);
    SparseImage image(volume.size_bytes());
    for (const auto& [offset, sector] : volume.sectors()) must(image.patch(offset, sector));
    seeds.push_back(must(pack(image)));
  }
  return seeds;
}

std::string mutate_xfs(std::string_view input, workload::Random& random) {
  constexpr size_t kSlotBytes = 256;
  SparseImage image = unpack(input);
  std::vector<uint64_t> slots;
  for (uint64_t at = image.next_data(0); at + kSlotBytes <= image.size_bytes();
       at = image.next_data(at + kSlotBytes)) {
    const Block slot = must(image.read(at, kSlotBytes));
    // Free inodes are most of an image, and the least of its interest.
    const bool is_free_inode = xfs::field<uint32_t>(slot.bytes(), 0) == xfs::kInodeMagic << 16U;
    const bool is_dull = is_free_inode || is_all_zero(slot.bytes());
    if (!is_dull || random.one_in(32)) slots.push_back(at);
  }
  if (slots.empty()) return std::string(input);

  const auto width = random.pick<size_t>({1, 2, 4, 8});
  const uint64_t slot = random.pick(slots);
  const uint64_t at = slot + random.below(kSlotBytes / width) * width;
  const Block old = must(image.read(at, width));
  uint64_t value = 0;
  for (const std::byte each : old.bytes()) value = value << 8U | std::to_integer<uint64_t>(each);
  value = boost::endian::native_to_big(telling_value(value, 8 * width, random));
  must(image.patch(at, std::as_bytes(std::span(&value, 1)).last(width)));
  return must(pack(image));
}

}  // namespace nilsim::fuzz
