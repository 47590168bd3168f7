#include "scenarios/images/signatures.h"

#include <algorithm>

namespace nilsim::images {
namespace {

struct Signature {
  uint64_t offset;
  std::string_view bytes;
  std::string_view name;
  Contents::Kind kind = Contents::Kind::kForeign;
};

constexpr auto kCompressed = Contents::Kind::kCompressed;
constexpr auto kVirtualDisk = Contents::Kind::kVirtualDisk;

constexpr auto kSignatures = std::to_array<Signature>({
    {0, "\3757zXZ", "xz", kCompressed},
    {0, "\x1F\x8B\x08", "gzip", kCompressed},
    {0, "\x28\xB5\x2F\xFD", "zstd", kCompressed},
    {0, "BZh", "bzip2", kCompressed},
    {0, "\x04\x22\x4D\x18", "lz4", kCompressed},
    {0, "PK\x03\x04", "zip", kCompressed},
    {0, "7z\xBC\xAF", "7-Zip", kCompressed},
    {0, "QFI\xFB", "qcow2", kVirtualDisk},
    {0, "KDMV", "VMDK", kVirtualDisk},
    {0, "vhdxfile", "VHDX", kVirtualDisk},
    {64, "\x7F\x10\xDA\xBE", "VDI", kVirtualDisk},
    {0, "XFSB", "XFS"},
    {0, "hsqs", "SquashFS"},
    {0, "LUKS\xBA\xBE", "LUKS encryption"},
    {3, "NTFS    ", "NTFS"},
    {3, "EXFAT   ", "exFAT"},
    {54, "FAT1", "FAT"},
    {82, "FAT32", "FAT"},
    {257, "ustar", "a tar archive"},
    {536, "LVM2 001", "LVM"},
    {1024, "\x10\x20\xF5\xF2", "F2FS"},
    {1024, "\xE2\xE1\xF5\xE0", "EROFS"},
    {4086, "SWAPSPACE2", "swap space"},
    {32769, "CD001", "ISO 9660"},
    {65600, "_BHRfS_M", "btrfs"},
});

bool has_bytes(BlockDevice& device, uint64_t offset, std::string_view bytes) {
  const Result<Block> block = device.read(offset, bytes.size());
  return block && std::ranges::equal(block->bytes(), std::as_bytes(std::span(bytes)));
}

// The three share a magic number, and differ in their features.
std::optional<std::string_view> ext_version(BlockDevice& device, uint64_t offset) {
  constexpr uint32_t kHasJournal = 0x4;
  constexpr uint32_t kIncompatibleInExt3 = 0x1F;
  const Result<Block> superblock = device.read(offset + 1024, 100);
  if (!superblock || format::view<format::Le16>(superblock->bytes(), 56) != 0xEF53) {
    return std::nullopt;
  }
  if (format::view<format::Le32>(superblock->bytes(), 96) > kIncompatibleInExt3) return "ext4";
  return (format::view<format::Le32>(superblock->bytes(), 92) & kHasJournal) != 0 ? "ext3" : "ext2";
}

}  // namespace

Result<format::Superblock> superblock_at(BlockDevice& device, uint64_t offset) {
  const Block block = TRY(device.read(offset, sizeof(format::Superblock)));
  const auto& superblock = format::view<format::Superblock>(block.bytes());
  TRY(verify(superblock));
  return superblock;
}

std::optional<Contents> recognise(BlockDevice& device, uint64_t offset) {
  if (superblock_at(device, offset + format::kPrimarySuperblockOffset)) {
    return Contents{Contents::Kind::kNilfs2, "NILFS2"};
  }
  // Past a damaged superblock come logs, where any file's contents could pass for a signature.
  const uint64_t magic = format::kPrimarySuperblockOffset + offsetof(format::Superblock, s_magic);
  const bool may_be_nilfs2 = has_bytes(device, offset + magic, "44");
  for (const Signature& signature : kSignatures) {
    if (may_be_nilfs2 && signature.offset >= 4096) continue;
    if (has_bytes(device, offset + signature.offset, signature.bytes)) {
      return Contents{signature.kind, signature.name};
    }
  }
  const auto ext = ext_version(device, offset);
  return ext ? std::optional(Contents{Contents::Kind::kForeign, *ext}) : std::nullopt;
}

}  // namespace nilsim::images
