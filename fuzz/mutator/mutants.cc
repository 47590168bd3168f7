#include "fuzz/mutator/mutants.h"

#include <algorithm>

#include <fmt/core.h>

#include "engine/log/superblocks.h"
#include "fuzz/mutator/packing.h"
#include "workloads/text.h"

namespace nilsim::fuzz {
namespace {

using images::in_image;
using simdisk::ImageFile;
using std::filesystem::path;

constexpr uint64_t kMaxInputBytes = uint64_t{1} << 30U;

// In the order of Part.
constexpr std::array<std::string_view, 5> kPartNames{"superblock", "log", "map", "directory",
                                                     "other"};

Result<> refuse_same(const path& source, const path& target) {
  std::error_code ignored;
  if (!equivalent(source, target, ignored)) return {};
  return fail(EINVAL, target.string() + " is the file to read, which is never changed");
}

}  // namespace

Result<std::vector<Mutant>> write_mutants(const images::ImageLocation& location,
                                          const MutantOptions& options) {
  if (options.file && options.seeds != 1)
    return fail(EINVAL, "several mutants need a folder; give --out in place of a file");
  auto device = TRY(images::ImageDevice::open_volume(location, ImageFile::Access::kReadOnly));
  TRY(in_image(location.path, engine::Superblocks::load(device)));
  if (!options.file) TRY(simdisk::make_folder(options.folder));

  std::vector<Mutant> mutants;
  while (mutants.size() < options.seeds && !(options.is_interrupted && options.is_interrupted())) {
    Mutant mutant{options.first_seed + mutants.size()};
    mutant.path = options.file.value_or(options.folder / fmt::format("mutant-{}.img", mutant.seed));
    TRY(refuse_same(location.path, mutant.path));
    SparseImage image(static_cast<simdisk::SparseDevice&>(device));
    workload::Random random(mutant.seed, workload::Stream::kFaults);
    for (uint64_t i = 0; i < options.changes; ++i) {
      const std::vector<Edit> edits =
          TRY(in_image(location.path, mutate(image, random, options.aim)));
      mutant.edits.insert(mutant.edits.end(), edits.begin(), edits.end());
    }
    TRY(simdisk::save_image(image, mutant.path));
    mutants.push_back(std::move(mutant));
  }
  return mutants;
}

Result<Part> parse_part(std::string_view word) {
  const auto* name = std::ranges::find(kPartNames, workload::lower_case(word));
  if (name == kPartNames.end())
    return fail(EINVAL, workload::unknown_word("part", word, kPartNames));
  return static_cast<Part>(name - kPartNames.begin());
}

Result<> pack_file(const path& image, const path& input) {
  TRY(refuse_same(image, input));
  ImageFile file = TRY(ImageFile::open(image, ImageFile::Access::kReadOnly));
  return simdisk::save_text(input, TRY(in_image(image, pack(file))));
}

Result<> unpack_file(const path& input, const path& image) {
  TRY(refuse_same(input, image));
  SparseImage unpacked = unpack(TRY(read_input(input)));
  return simdisk::save_image(unpacked, image);
}

Result<std::string> read_input(const path& path) {
  ImageFile file = TRY(ImageFile::open(path, ImageFile::Access::kReadOnly));
  if (file.size_bytes() > kMaxInputBytes)
    return fail(EFBIG, path.string() + " is longer than an input may be, 1 GiB");
  const Block all = TRY(file.read(0, file.size_bytes()));
  return std::string(reinterpret_cast<const char*>(all.bytes().data()), all.size());
}

}  // namespace nilsim::fuzz
