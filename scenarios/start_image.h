#pragma once

#include "oracles/model/model.h"
#include "scenarios/images/open_image.h"

namespace nilsim::scenario {

// The model keeps a starting image's files in memory.
constexpr uint64_t kMaxStartImageDataBytes = uint64_t{2} << 30U;

// A user's volume that runs start from. It is opened read-only, and threads may share it.
class StartImage {
 public:
  static Result<std::shared_ptr<const StartImage>> load(const std::filesystem::path& path);

  const std::filesystem::path& path() const { return path_; }
  BlockDevice& device() const { return image_->file(); }
  const workload::Shape& shape() const { return shape_; }
  const model::Origin& origin() const { return origin_; }

  // The time of its newest checkpoint.
  int64_t newest_seconds() const { return newest_seconds_; }

 private:
  Result<> read();

  std::filesystem::path path_;
  std::unique_ptr<images::OpenImage> image_;
  workload::Shape shape_;
  model::Origin origin_;
  int64_t newest_seconds_ = 0;
};

}  // namespace nilsim::scenario
