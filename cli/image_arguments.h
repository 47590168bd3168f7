// What the image commands have in common.
#pragma once

#include "cli/command.h"
#include "reports/image_json.h"
#include "reports/image_text.h"
#include "scenarios/images/open_image.h"

namespace nilsim::cli {

// Each command extends this with its own.
struct ImageArguments {
  images::ImageLocation location;
  bool as_json = false;
};

// Puts IMAGE before the command's options and --offset after them, and keeps `arguments` alive.
Command on_image(const std::shared_ptr<ImageArguments>& arguments, Command command,
                 std::string image_help = "A raw image or block device, opened read-only");

// Opens the image for `use`. Damage that stops `use` is a finding, and not bad input.
std::function<Result<Exit>()> opening(const ImageArguments& arguments,
                                      std::function<Result<Exit>(images::OpenImage&)> use);

Option required_number(std::string name, std::string help, uint64_t& target);

Result<Exit> conclude(std::string_view output, bool is_finding = false);

template <class Report>
Result<Exit> show(const ImageArguments& arguments, const Report& result, bool is_finding = false) {
  return conclude(arguments.as_json ? report::json(result) : report::text(result), is_finding);
}

// ls, cat, mtree, extract, diff and history.
std::vector<Command> image_file_commands();

// space, lscp, lssu and dumpseg.
std::vector<Command> image_log_commands();

// mutate, pack and unpack.
std::vector<Command> image_mutant_commands();

}  // namespace nilsim::cli
