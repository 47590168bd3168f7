#include "scenarios/images/overview.h"

#include "scenarios/images/segment_walk.h"

namespace nilsim::images {
namespace {

Result<ImageOverview::Space> map_space(OpenImage& image) {
  SegmentMap map = TRY(blank_segment_map(image.volume()));
  const SpaceUsage usage = TRY(measure_space(image, &map));
  return ImageOverview::Space{usage, std::move(map)};
}

}  // namespace

ImageOverview survey_image(const ImageLocation& location, const ImageInfo& info) {
  const auto image = OpenImage::open(location.path, location.offset);
  if (!image) return {info, Failure(image.error()), Failure(image.error())};
  return {info, map_space(**image), (*image)->volume().checkpoints()};
}

}  // namespace nilsim::images
