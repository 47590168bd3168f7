// All that the page of an image shows.
#pragma once

#include "scenarios/images/image_info.h"
#include "scenarios/images/usage.h"

namespace nilsim::images {

// Each part is read by itself, so that damage to one leaves the others.
struct ImageOverview {
  struct Space {
    SpaceUsage usage;
    SegmentMap map;
  };

  ImageInfo info;
  Result<Space> space;
  Result<std::vector<CheckpointInfo>> checkpoints;

  bool shows_damage() const { return info.shows_damage() || !space || !checkpoints; }
};

// Reads the summary of every log, as measure_space() does.
ImageOverview survey_image(const ImageLocation& location, const ImageInfo& info);

}  // namespace nilsim::images
