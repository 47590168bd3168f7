#include "scenarios/images/partitions.h"

#include <algorithm>
#include <optional>

#include "engine/format/fields.h"

namespace nilsim::images {
namespace {

using format::Le16;
using format::Le32;
using format::Le64;

constexpr uint64_t kSectorBytes = 512;
constexpr uint32_t kMaxPartitions = 256;

struct MbrEntry {
  uint8_t boot_flag;
  std::array<uint8_t, 3> first_chs;
  uint8_t type;
  std::array<uint8_t, 3> last_chs;
  Le32 first_sector;
  Le32 sectors;

  bool is_used() const { return type != 0 && first_sector != 0 && sectors != 0; }
  bool is_extended() const { return type == 0x05 || type == 0x0F || type == 0x85; }
  Partition from(uint64_t base) const {
    return {base + first_sector * kSectorBytes, sectors * kSectorBytes};
  }
};

struct Mbr {
  std::array<uint8_t, 446> boot_code;
  std::array<MbrEntry, 4> entries;
  Le16 signature;
};
static_assert(sizeof(Mbr) == kSectorBytes);

struct GptHeader {
  std::array<char, 8> signature;
  std::array<uint8_t, 64> unused;
  Le64 entries_sector;
  Le32 entry_count;
  Le32 entry_bytes;
};

struct GptEntry {
  std::array<std::byte, 16> type;
  std::array<std::byte, 16> identity;
  Le64 first_sector;
  Le64 last_sector;
};

template <class T>
std::optional<T> structure_at(BlockDevice& disk, uint64_t offset) {
  const Result<Block> block = disk.read(offset, sizeof(T));
  return block ? std::optional(format::view<T>(block->bytes())) : std::nullopt;
}

// Boot sectors of file systems end in the same signature, but have code where the flags would be.
std::optional<Mbr> mbr_at(BlockDevice& disk, uint64_t offset) {
  const auto mbr = structure_at<Mbr>(disk, offset);
  const auto has_flag = [](const MbrEntry& entry) { return (entry.boot_flag & 0x7FU) == 0; };
  const bool is_table =
      mbr && mbr->signature == 0xAA55 && std::ranges::all_of(mbr->entries, has_flag);
  return is_table ? mbr : std::nullopt;
}

std::vector<Partition> gpt_partitions(BlockDevice& disk, uint64_t sector_bytes) {
  const auto header = structure_at<GptHeader>(disk, sector_bytes);
  if (!header || std::string_view(header->signature.data(), 8) != "EFI PART") return {};
  std::vector<Partition> partitions;
  for (uint64_t i = 0; i < std::min(header->entry_count.get(), kMaxPartitions); ++i) {
    const auto entry = structure_at<GptEntry>(
        disk, header->entries_sector * sector_bytes + i * header->entry_bytes);
    if (!entry || is_all_zero(entry->type) || entry->last_sector < entry->first_sector ||
        entry->last_sector >= INT64_MAX / sector_bytes) {
      continue;
    }
    partitions.push_back({entry->first_sector * sector_bytes,
                          (entry->last_sector - entry->first_sector + 1) * sector_bytes});
  }
  return partitions;
}

// Each link of the chain holds one partition, and the place of the next link.
void add_logical(BlockDevice& disk, uint64_t extended, std::vector<Partition>& partitions) {
  uint64_t link = extended;
  for (uint32_t count = 0; count < kMaxPartitions; ++count) {
    const auto record = mbr_at(disk, link);
    if (!record) return;
    if (record->entries[0].is_used()) partitions.push_back(record->entries[0].from(link));
    if (!record->entries[1].is_used()) return;
    link = record->entries[1].from(extended).offset;
  }
}

}  // namespace

std::vector<Partition> read_partitions(BlockDevice& disk) {
  std::vector<Partition> partitions;
  for (const uint64_t sector_bytes : {kSectorBytes, uint64_t{4096}}) {
    partitions = gpt_partitions(disk, sector_bytes);
    if (!partitions.empty()) return partitions;
  }
  const auto mbr = mbr_at(disk, 0);
  if (!mbr) return partitions;
  constexpr uint8_t kGptPlaceholder = 0xEE;
  for (const MbrEntry& entry : mbr->entries) {
    if (!entry.is_used() || entry.type == kGptPlaceholder) continue;
    if (entry.is_extended()) {
      add_logical(disk, entry.from(0).offset, partitions);
    } else {
      partitions.push_back(entry.from(0));
    }
  }
  return partitions;
}

}  // namespace nilsim::images
