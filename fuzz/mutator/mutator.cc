#include "fuzz/mutator/mutator.h"

#include <algorithm>
#include <ranges>

#include "fuzz/mutator/places.h"
#include "fuzz/mutator/sealing.h"
#include "fuzz/mutator/values.h"

namespace nilsim::fuzz {
namespace {

const Field& superblock_field(std::string_view name) {
  return *std::ranges::find(layout::kSuperblock.fields, name, &Field::name);
}

bool is_same_file_block(const format::BlockRecord& one, const format::BlockRecord& other) {
  return one.inode == other.inode && one.is_node == other.is_node && one.level == other.level &&
         one.offset == other.offset;
}

class Mutation {
 public:
  Mutation(SparseImage& image, Atlas atlas, workload::Random& random)
      : image_(image), atlas_(std::move(atlas)), random_(random) {}

  // It may find nothing to change.
  Result<std::vector<Edit>> attempt(std::optional<Part> aim) {
    const uint64_t choice = random_.below(40);
    if (atlas_.blocks.empty() || aim == Part::kSuperblock || (!aim && choice < 4)) {
      TRY(change_superblocks());
    } else if (!aim && choice == 4) {
      TRY(move_cursor());
    } else if (!aim && choice == 5) {
      TRY(copy_block());
    } else {
      TRY(change_one_of(TRY(draw_places(aim))));
    }
    for (const Edit& edit : edits_) TRY(seal(image_, atlas_, edit.offset));
    return std::exchange(edits_, {});
  }

 private:
  Result<uint64_t> get(const Place& place, const Field& field) {
    format::Le64 value = 0;
    const Block bytes = TRY(image_.read(place.offset + field.offset, field.size));
    std::ranges::copy(bytes.bytes(), reinterpret_cast<std::byte*>(&value));
    return value.get();
  }

  Result<> set(const Place& place, const Field& field, uint64_t value) {
    const uint64_t old = TRY(get(place, field));
    if (value == old) return {};
    const uint64_t offset = place.offset + field.offset;
    edits_.push_back({place.layout->name, field.name, offset, old, value});
    return image_.patch(offset, format::bytes_of(format::Le64(value)).first(field.size));
  }

  Result<> set_in_superblocks(const Field& field, uint64_t value) {
    for (const uint64_t offset : atlas_.superblocks)
      TRY(set({&layout::kSuperblock, offset}, field, value));
    return {};
  }

  // Mostly both, since a reader passes over one that is bad.
  Result<> change_superblocks() {
    const Place copy{&layout::kSuperblock, random_.pick(atlas_.superblocks)};
    const Field& field = random_.pick(layout::kSuperblock.fields);
    const uint64_t value = draw_value(random_, atlas_, field, TRY(get(copy, field)));
    return random_.one_in(3) ? set(copy, field, value) : set_in_superblocks(field, value);
  }

  // As after a crash, so that recovery walks the logs from there on.
  Result<> move_cursor() {
    const ChartedLog& log = random_.pick(atlas_.logs);
    TRY(set_in_superblocks(superblock_field("s_last_pseg"), raw(log.start)));
    TRY(set_in_superblocks(superblock_field("s_last_seq"), raw(log.header.ss_seq.get())));
    TRY(set_in_superblocks(superblock_field("s_last_cno"), raw(log.header.ss_cno.get())));
    return set_in_superblocks(superblock_field("s_state"), random_.one_in(8) ? 1 : 0);
  }

  Result<> copy_block() {
    const uint64_t from = atlas_.geometry.byte_offset(random_.pick(atlas_.blocks).address);
    const uint64_t to = atlas_.geometry.byte_offset(draw_block().address);
    const Block source = TRY(image_.read(from, atlas_.geometry.block_size));
    if (source.same_contents(TRY(image_.read(to, source.size())))) return {};
    edits_.push_back({"block", {}, to, 0, from});
    return image_.patch(to, source.bytes());
  }

  // Mostly a block's latest version, since few readers look at the others.
  const ChartedBlock& draw_block() {
    const ChartedBlock& any = random_.pick(atlas_.blocks);
    const bool is_unplaced = any.record.is_node && any.record.inode != format::kDatInode;
    if (random_.one_in(is_unplaced ? 2 : 6)) return any;
    return *std::ranges::find_if(atlas_.blocks | std::views::reverse, [&](const auto& each) {
      return is_same_file_block(each.record, any.record);
    });
  }

  // Likewise, recovery reads the last few logs.
  const ChartedLog& draw_log() {
    const size_t count = atlas_.logs.size();
    const size_t among = random_.one_in(3) ? count : std::min<size_t>(count, 3);
    return atlas_.logs[count - 1 - random_.below(among)];
  }

  // The structures of one layout in one block or log.
  Result<Places> draw_places(std::optional<Part> aim) {
    const bool is_log = aim ? aim == Part::kLog : random_.one_in(4);
    Places places = TRY(is_log ? places_in(image_, atlas_.geometry, draw_log())
                               : places_in(image_, atlas_.geometry, draw_block()));
    std::vector<const Layout*> layouts;
    for (const Place& place : places) {
      if ((!aim || place.layout->part == aim) && std::ranges::count(layouts, place.layout) == 0)
        layouts.push_back(place.layout);
    }
    const Layout* chosen = layouts.empty() ? nullptr : random_.pick(layouts);
    std::erase_if(places, [&](const Place& place) { return place.layout != chosen; });
    return places;
  }

  Result<> change_one_of(const Places& places) {
    if (places.empty()) return {};
    const Place& place = random_.pick(places);
    const Place& other = random_.pick(places);
    const Field& field = random_.pick(place.layout->fields);
    const uint64_t old = TRY(get(place, field));
    const uint64_t choice = &place == &other ? 3 : random_.below(12);
    if (choice > 2) return set(place, field, draw_value(random_, atlas_, field, old));

    if (choice == 2) {
      for (const Field& each : place.layout->fields) TRY(set(place, each, TRY(get(other, each))));
      return {};
    }
    TRY(set(place, field, TRY(get(other, field))));
    return choice == 1 ? set(other, field, old) : Result<>();
  }

  SparseImage& image_;
  const Atlas atlas_;
  workload::Random& random_;
  std::vector<Edit> edits_;
};

}  // namespace

Result<std::vector<Edit>> mutate(SparseImage& image, workload::Random& random,
                                 std::optional<Part> aim) {
  Atlas atlas = TRY(Atlas::of(image));
  if (atlas.superblocks.empty()) return fail(EINVAL, "not a NILFS2 volume: it has no superblock");
  Mutation mutation(image, std::move(atlas), random);

  // One part is reached through the others, so those get some damage too.
  if (random.one_in(6)) aim.reset();
  constexpr int kMostAimedAttempts = 64;
  for (int attempts = 0;; ++attempts) {
    std::vector<Edit> edits =
        TRY(mutation.attempt(attempts < kMostAimedAttempts ? aim : std::nullopt));
    if (!edits.empty()) return edits;
  }
}

}  // namespace nilsim::fuzz
