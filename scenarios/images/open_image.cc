#include "scenarios/images/open_image.h"

#include "engine/log/superblocks.h"

namespace nilsim::images {

Result<std::unique_ptr<OpenImage>> OpenImage::open(const std::filesystem::path& path,
                                                   std::optional<uint64_t> offset) {
  auto device = TRY(ImageDevice::open_volume({path, offset}, ImageDevice::Access::kReadOnly));
  std::unique_ptr<OpenImage> image(new OpenImage(std::move(device)));
  image->volume_ =
      TRY(in_image(path, Volume::mount(image->file_, image->clock_, {.read_only = true})));
  return image;
}

Result<uint32_t> OpenImage::block_size() {
  return TRY(engine::Superblocks::load(file_)).geometry().block_size;
}

Result<Tree> OpenImage::tree(std::optional<uint64_t> checkpoint) const {
  return checkpoint ? volume_->open_checkpoint(CheckpointNumber{*checkpoint}) : volume_->tree();
}

}  // namespace nilsim::images
