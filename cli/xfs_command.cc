// nilsim xfs inode, and nilsim xfs check.
#include "cli/image_arguments.h"
#include "oracles/xfs/check.h"
#include "reports/xfs_report.h"
#include "scenarios/images/signatures.h"

namespace nilsim::cli {
namespace {

// Prints what `examine` makes of the image.
template <class Examine>
Result<Exit> show_xfs(const ImageArguments& arguments, const Examine& examine) {
  using images::ImageDevice;
  auto device = TRY(ImageDevice::open_any(arguments.location, ImageDevice::Access::kReadOnly));
  auto outcome = examine(device);
  if (!outcome) {
    Error error = outcome.error();
    const auto contents = images::recognise(device);
    if (contents && contents->name != "XFS")
      error.message += "; it looks like " + std::string(contents->name);
    return images::in_image(arguments.location.path, std::move(error));
  }
  return conclude(arguments.as_json ? report::json(*outcome) : report::text(*outcome),
                  !outcome->problems.empty());
}

Command xfs_inode_command() {
  struct Arguments : ImageArguments {
    uint64_t number = 0;
  };
  const auto arguments = std::make_shared<Arguments>();
  const auto inspect = [arguments](BlockDevice& device) {
    return xfs::inspect(device, arguments->number);
  };
  return on_image(arguments, {"inode",
                              "Decode and verify one inode",
                              {required_number("NUMBER", "The inode's number", arguments->number),
                               json_flag(arguments->as_json)},
                              [arguments, inspect] { return show_xfs(*arguments, inspect); }});
}

Command xfs_check_command() {
  const auto arguments = std::make_shared<ImageArguments>();
  return on_image(arguments, {"check",
                              "Verify every inode, and show the unlinked chains; repairs nothing",
                              {json_flag(arguments->as_json)},
                              [arguments] { return show_xfs(*arguments, xfs::check); }});
}

}  // namespace

Command xfs_command() {
  return {"xfs",
          "Read and verify the inodes of XFS images, with no root and no mount",
          {},
          {},
          {xfs_inode_command(), xfs_check_command()}};
}

}  // namespace nilsim::cli
