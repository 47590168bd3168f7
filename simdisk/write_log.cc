#include "simdisk/write_log.h"

#include <algorithm>
#include <bit>
#include <cstring>

#include <boost/endian/conversion.hpp>
#include <fmt/core.h>

namespace nilsim::simdisk {
namespace {

constexpr uint64_t kLogMagic = 0x6a736677736872;
constexpr uint64_t kLogVersion = 1;
constexpr size_t kLogSuperblockBytes = 28;
constexpr size_t kEntryHeaderBytes = 32;
constexpr uint32_t kLeastLogSector = 512;
constexpr uint32_t kMostLogSector = 65536;

// Far above any request that Linux sends, and small enough to allocate.
constexpr uint64_t kMostPayloadBytes = uint64_t{256} << 20U;

constexpr uint64_t kFlushFlag = 1;
constexpr uint64_t kForcedFlag = 2;
constexpr uint64_t kDiscardFlag = 4;
constexpr uint64_t kMarkFlag = 8;
constexpr uint64_t kMetadataFlag = 16;
constexpr uint64_t kAllFlags = 31;

uint64_t word_at(const Block& block, size_t index) {
  return boost::endian::load_little_u64(
      reinterpret_cast<const unsigned char*>(&block.bytes()[index * sizeof(uint64_t)]));
}

std::string_view as_text(Bytes bytes) {
  return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

std::string_view why_foreign(const Block& start) {
  const std::string_view text = as_text(start.bytes());
  for (const std::string_view magic : {"\3757zXZ", "\037\213", "\050\265\057\375", "BZh"}) {
    if (text.starts_with(magic)) return "it is compressed; unpack it first";
  }
  return is_all_zero(start.bytes()) ? "it starts with zeros" : "its magic number is wrong";
}

// The unit with the entry's share of it laid over what the disk holds.
Result<Block> unit_after(const LogEntry& entry, Overlay& disk, uint64_t unit, const Block& zeros) {
  const uint64_t start = unit * disk.unit_bytes();
  const uint64_t from = std::max(start, entry.offset);
  const uint64_t length = std::min(start + disk.unit_bytes(), entry.offset + entry.length) - from;
  const Bytes source = entry.is_discard
                           ? zeros.bytes().first(length)
                           : entry.payload.bytes().subspan(from - entry.offset, length);
  if (length == disk.unit_bytes())
    return entry.is_discard ? zeros : BlockBuffer::copy_of(source).block();
  BlockBuffer mixed = BlockBuffer::zeroed(disk.unit_bytes());
  const Block before = TRY(disk.unit(unit));
  std::ranges::copy(before.bytes(), mixed.bytes().begin());
  std::ranges::copy(source, mixed.bytes().subspan(from - start).begin());
  return mixed.block();
}

}  // namespace

Result<WriteLog> WriteLog::open(const std::filesystem::path& path) {
  WriteLog log(TRY(ImageFile::open(path, ImageFile::Access::kReadOnly)), path.string());
  TRY(log.read_superblock());
  log.rewind();
  return log;
}

Result<> WriteLog::read_superblock() {
  const auto refuse = [&](std::string_view why) {
    return fail(EINVAL, fmt::format("{} is not a dm-log-writes log: {}", name_, why));
  };
  if (file_.size_bytes() < kLogSuperblockBytes)
    return refuse(fmt::format("it has only {} bytes", file_.size_bytes()));
  const Block start = TRY(file_.read(0, kLogSuperblockBytes));
  if (word_at(start, 0) != kLogMagic) return refuse(why_foreign(start));
  if (word_at(start, 1) != kLogVersion) {
    return fail(EINVAL, fmt::format("{} is a dm-log-writes log of version {}; only {} is known",
                                    name_, word_at(start, 1), kLogVersion));
  }
  counted_entries_ = word_at(start, 2);
  sector_bytes_ =
      boost::endian::load_little_u32(reinterpret_cast<const unsigned char*>(&start.bytes()[24]));
  if (!std::has_single_bit(sector_bytes_) || sector_bytes_ < kLeastLogSector ||
      sector_bytes_ > kMostLogSector) {
    return refuse(fmt::format("its sector size, {}, is not a power of two from {} to {}",
                              sector_bytes_, kLeastLogSector, kMostLogSector));
  }
  if (file_.size_bytes() < sector_bytes_)
    return fail(EINVAL, fmt::format("{} is cut short, within its first sector", name_));
  return {};
}

void WriteLog::rewind() {
  next_number_ = 0;
  next_offset_ = sector_bytes_;
  follows_end_mark_ = false;
}

// What the log itself gets wrong is damage; other errors come from reading it.
Result<LogEntry> WriteLog::parse_entry() {
  const uint64_t left = file_.size_bytes() - next_offset_;
  if (left < sector_bytes_) return damage("the log is cut short before the end of its header");
  const Block header = TRY(file_.read(next_offset_, sector_bytes_));
  const uint64_t sector = word_at(header, 0);
  const uint64_t sectors = word_at(header, 1);
  const uint64_t flags = word_at(header, 2);
  const uint64_t text_bytes = word_at(header, 3);
  if (sectors == 0 && flags == 0) return damage("it is blank, so the log is cut short");
  if (flags > kAllFlags) return damage(fmt::format("it has unknown flags, {:#x}", flags));
  const uint64_t most_sectors = INT64_MAX / sector_bytes_;
  if (sectors > most_sectors || sector > most_sectors - sectors)
    return damage(fmt::format("no device has {} sectors at sector {}", sectors, sector));

  LogEntry entry{.number = next_number_,
                 .is_flush = (flags & kFlushFlag) != 0,
                 .is_forced = (flags & kForcedFlag) != 0,
                 .is_discard = (flags & kDiscardFlag) != 0,
                 .is_mark = (flags & kMarkFlag) != 0,
                 .is_metadata = (flags & kMetadataFlag) != 0,
                 .offset = sectors == 0 ? 0 : sector * sector_bytes_,
                 .length = sectors * sector_bytes_,
                 .payload_offset = next_offset_ + sector_bytes_};
  Bytes padding = header.bytes().subspan(kEntryHeaderBytes);
  if (entry.is_mark) {
    if (flags != kMarkFlag || sectors != 0) return damage("it is both a mark and a request");
    if (text_bytes > padding.size())
      return damage(fmt::format("a mark of {} bytes does not fit in a sector", text_bytes));
    const std::string_view text = as_text(padding.first(text_bytes));
    entry.mark = text.substr(0, text.find('\0'));
    padding = padding.subspan(text_bytes);
  }
  // Nothing else tells an uncounted entry from what the log's device held before.
  if (next_number_ >= counted_entries_ && !is_all_zero(padding)) return damage("it is no entry");
  if (entry.has_payload() && entry.length > left - sector_bytes_) {
    return damage(fmt::format("the log is cut short, after {} of the {} bytes of its data",
                              left - sector_bytes_, entry.length));
  }
  if (entry.has_payload() && entry.length > kMostPayloadBytes)
    return damage(fmt::format("no request has {} bytes of data", entry.length));
  return entry;
}

Result<std::optional<LogEntry>> WriteLog::next_header() {
  const bool is_counted = next_number_ < counted_entries_;
  if (!is_counted && follows_end_mark_) return std::nullopt;
  Result<LogEntry> entry = parse_entry();
  if (!entry && !entry.error().is_damage) return Failure(entry.error());
  if (!entry && !is_counted) return std::nullopt;
  if (!entry) {
    return fail(EINVAL, fmt::format("{}: entry {} of {}, at byte {}: {}", name_, next_number_,
                                    counted_entries_, next_offset_, entry.error().message));
  }
  ++next_number_;
  next_offset_ = entry->payload_offset + (entry->has_payload() ? entry->length : 0);
  follows_end_mark_ = entry->is_mark && entry->mark == kEndMark;
  return std::move(*entry);
}

Result<std::optional<LogEntry>> WriteLog::next() {
  std::optional<LogEntry> entry = TRY(next_header());
  if (entry && entry->has_payload())
    entry->payload = TRY(read(entry->payload_offset, entry->length));
  return entry;
}

Result<> check_fits(const LogEntry& entry, uint64_t device_bytes) {
  if (entry.offset + entry.length <= device_bytes) return {};
  return fail(EINVAL, fmt::format("entry {} of the log {} up to byte {}, but the base image has "
                                  "only {} bytes",
                                  entry.number, entry.is_discard ? "discards" : "writes",
                                  entry.offset + entry.length, device_bytes));
}

Result<std::vector<Event>> to_events(const LogEntry& entry, Overlay& disk) {
  TRY(check_fits(entry, disk.size_bytes()));
  std::vector<Event> events(entry.is_flush ? 1 : 0);
  if (entry.length == 0) return events;
  NILSIM_ASSERT(entry.is_discard || entry.payload.size() == entry.length);
  Event& event = events.emplace_back(
      Event{.kind = entry.is_forced ? Event::Kind::kForcedWrite : Event::Kind::kWrite,
            .first_unit = entry.offset / disk.unit_bytes(),
            .is_discard = entry.is_discard});
  const Block zeros = BlockBuffer::zeroed(disk.unit_bytes()).block();
  const uint64_t zeros_hash = hash_bytes(zeros.bytes());
  const uint64_t last_unit = (entry.offset + entry.length - 1) / disk.unit_bytes();
  for (uint64_t unit = event.first_unit; unit <= last_unit; ++unit) {
    const Block& block = event.units.emplace_back(TRY(unit_after(entry, disk, unit, zeros)));
    const bool is_zeros = block.bytes().data() == zeros.bytes().data();
    event.unit_hashes.push_back(is_zeros ? zeros_hash : hash_bytes(block.bytes()));
    disk.set_unit(unit, block);
  }
  return events;
}

}  // namespace nilsim::simdisk
