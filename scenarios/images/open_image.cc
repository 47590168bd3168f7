#include "scenarios/images/open_image.h"

#include <fmt/core.h>

namespace nilsim::images {
namespace {

// Images often travel compressed, and "not a NILFS2 volume" would not say what to do about it.
std::optional<std::string_view> compressor_of(BlockDevice& device) {
  using namespace std::string_view_literals;
  constexpr std::array kSignatures{std::pair{"\xFD"
                                             "7zXZ"sv,
                                             "xz"sv},
                                   std::pair{"\x1F\x8B"sv, "gzip"sv},
                                   std::pair{"\x28\xB5\x2F\xFD"sv, "zstd"sv},
                                   std::pair{"BZh"sv, "bzip2"sv}};
  const Result<Block> start = device.read(0, 8);
  if (!start) return std::nullopt;
  const std::string_view bytes(reinterpret_cast<const char*>(start->bytes().data()), start->size());
  for (const auto& [signature, name] : kSignatures) {
    if (bytes.starts_with(signature)) return name;
  }
  return std::nullopt;
}

}  // namespace

Failure in_image(const std::filesystem::path& path, Error error) {
  error.message = fmt::format("{}: {}", path.string(), error.describe());
  return Failure(std::move(error));
}

Result<std::unique_ptr<OpenImage>> OpenImage::open(const std::filesystem::path& path) {
  std::unique_ptr<OpenImage> image(
      new OpenImage(TRY(simdisk::ImageFile::open(path, simdisk::ImageFile::Access::kReadOnly))));
  Result<Volume> volume = Volume::mount(image->file_, image->clock_, {.read_only = true});
  if (!volume) {
    if (const auto compressor = compressor_of(image->file_)) {
      return in_image(
          path, {EINVAL, fmt::format("it is compressed with {}; unpack it first", *compressor)});
    }
    return in_image(path, volume.error());
  }
  image->volume_ = std::move(*volume);
  return image;
}

Result<Tree> OpenImage::tree(std::optional<uint64_t> checkpoint) const {
  return checkpoint ? volume_->open_checkpoint(CheckpointNumber{*checkpoint}) : volume_->tree();
}

}  // namespace nilsim::images
