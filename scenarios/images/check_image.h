#pragma once

#include "oracles/checker/checker.h"
#include "scenarios/images/image_device.h"

namespace nilsim::images {

// Damage is in the report. An error means that there is no volume to check.
inline Result<checker::Report> check_image(const ImageLocation& location,
                                           const checker::Options& options) {
  ImageDevice device = TRY(ImageDevice::open_volume(location, ImageDevice::Access::kReadOnly));
  return in_image(location.path, checker::check(device, options));
}

}  // namespace nilsim::images
