#include <boost/test/unit_test.hpp>
#include <rapidcheck/boost_test.h>

#include "engine/format/checksum.h"
#include "engine/format/directory.h"
#include "engine/format/log.h"
#include "engine/format/metadata.h"

namespace nilsim::format {
namespace {

const Geometry kSmallBlocks{.block_size = 1024, .blocks_per_segment = 512, .crc_seed = 7};

std::vector<std::byte> summary_of(const std::vector<BlockRecord>& records) {
  const std::vector<Block> payload(records.size(), BlockBuffer::zeroed(1024).block());
  const std::vector<Block> log = encode_log(kSmallBlocks, {}, records, payload);
  std::vector<std::byte> summary;
  for (const Block& block : std::span(log).first(log.size() - payload.size())) {
    summary.insert(summary.end(), block.bytes().begin(), block.bytes().end());
  }
  return summary;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(Format)

BOOST_AUTO_TEST_CASE(TheChecksumIsCrc32WithoutInversion) {
  const Bytes digits = std::as_bytes(std::span("123456789", 9));
  BOOST_TEST(crc32(0, digits) == 0x2DFD2D88U);
  BOOST_TEST(crc32(0xFFFFFFFF, digits) == 0x340BC6D9U);
  BOOST_TEST(crc32(crc32(0x12345678, digits.first(4)), digits.subspan(4)) == 0xE7FD94D5U);
  for (const uint32_t kibibytes : {0, 1, 6, 4097})
    BOOST_TEST(crc32_of_zeros(7, kibibytes) ==
               crc32(7, std::vector<std::byte>(size_t{1024} * kibibytes)));
}

RC_BOOST_PROP(ABlocksChecksumIsThatOfItsBytesWhateverItsNotesAndZeros,
              (uint32_t first, uint32_t second)) {
  BlockBuffer buffer = BlockBuffer::zeroed(*rc::gen::element<size_t>(512, 1024, 2048, 4096, 8192));
  for (const size_t at : *rc::gen::container<std::vector<size_t>>(
           3, rc::gen::resize(100, rc::gen::inRange<size_t>(0, buffer.bytes().size()))))
    buffer.bytes()[at] = std::byte{0x5A};
  for (const Block& block : {buffer.block(), buffer.block().with_notes(),
                             buffer.block().with_notes().part(8, 504).with_notes()}) {
    for (const size_t from : {size_t{0}, size_t{0}, kDataSumFrom, size_t{3}, size_t{0}}) {
      RC_ASSERT(crc32(first, block, from) == crc32(first, block.bytes().subspan(from)));
      std::swap(first, second);
    }
  }
}

RC_BOOST_PROP(ASummaryDecodesToItsRecords, ()) {
  std::vector<BlockRecord> records(*rc::gen::inRange<size_t>(0, 400));
  for (BlockRecord& record : records) {
    record.inode = *rc::gen::element(kDatInode, kCpfileInode, InodeNumber{12});
    record.is_node = *rc::gen::arbitrary<bool>();
    const bool is_dat = record.inode == kDatInode;
    if (!is_dat) record.virtual_block = VirtualBlock{*rc::gen::arbitrary<uint64_t>()};
    if (is_dat || !record.is_node) record.offset = *rc::gen::arbitrary<uint64_t>();
    if (is_dat && record.is_node) record.level = 2;
  }
  const std::vector<BlockRecord> decoded =
      decode_summary(kSmallBlocks, summary_of(records)).value();
  RC_ASSERT(std::ranges::equal(decoded, records, [](const BlockRecord& a, const BlockRecord& b) {
    return a.inode == b.inode && a.is_node == b.is_node && a.level == b.level &&
           a.virtual_block == b.virtual_block && a.offset == b.offset;
  }));
}

BOOST_AUTO_TEST_CASE(NoRecordStraddlesTwoBlocks) {
  // The header, a finfo and 58 binfos leave 8 bytes, which the 59th may not use.
  std::vector<std::byte> summary = summary_of(
      std::vector(59, BlockRecord{.inode = InodeNumber{12}, .virtual_block = VirtualBlock{9}}));
  BOOST_TEST(view<LogHeader>(summary).ss_sumbytes.get() == 1024U + 16U);
  BOOST_TEST(view<Le64>(summary, 1016).get() == 0U);
  BOOST_TEST(view<Le64>(summary, 1024).get() == 9U);

  summary[1024] ^= std::byte{1};
  BOOST_TEST(decode_summary(kSmallBlocks, summary).error().message == "ss_sumsum does not match");
}

BOOST_AUTO_TEST_CASE(AllocatorEntriesLieWhereLinuxPutsThem) {
  const AllocatorLayout dat(4096, sizeof(DatEntry));
  BOOST_TEST(dat.blocks_per_span() == 263169U);
  BOOST_TEST(dat.entry(129).block == 3U);
  BOOST_TEST(dat.entry(129).offset == 32U);
  BOOST_TEST(dat.bitmap_block(1) == 258U);
  BOOST_TEST(dat.entry(uint64_t{1024} * 32768).block == 263171U);
}

BOOST_AUTO_TEST_CASE(ADirectoryBlockMustBeTiledBySoundRecords) {
  const auto decodes = [](size_t length, std::string_view name) {
    std::vector<std::byte> block(1024);
    encode_record(block, {0, length, InodeNumber{12}, 1, name});
    return decode_directory_block(block).has_value();
  };
  BOOST_TEST(decodes(1024, "a"));
  BOOST_TEST(!decodes(0, "a"));
  BOOST_TEST(!decodes(1016, "a"));
  BOOST_TEST(!decodes(1032, "a"));
  BOOST_TEST(!decodes(1024, "a/b"));
  BOOST_TEST(!decodes(1024, ""));
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace nilsim::format
