#include "cli/image_arguments.h"

#include <fmt/core.h>

#include "workloads/text.h"

namespace nilsim::cli {

Command on_image(const std::shared_ptr<ImageArguments>& arguments, Command command,
                 std::string image_help) {
  Option image = value("IMAGE", "", std::move(image_help), arguments->location.path, any_word);
  image.arity = Option::Arity::kRequired;
  command.options.insert(command.options.begin(), std::move(image));
  command.options.push_back(value("--offset", "BYTES", "Where the volume's partition starts",
                                  arguments->location.offset, size(INT64_MAX)));
  command.run = [arguments, run = std::move(command.run)] { return run(); };
  return command;
}

std::function<Result<Exit>()> opening(const ImageArguments& arguments,
                                      std::function<Result<Exit>(images::OpenImage&)> use) {
  return [&location = arguments.location, use = std::move(use)]() -> Result<Exit> {
    const auto image = TRY(images::OpenImage::open(location.path, location.offset));
    Result<Exit> exit = images::in_image(location.path, use(*image));
    // ESTALE comes from a name whose inode is not in use.
    if (exit || (!exit.error().is_damage && exit.error().code != ESTALE)) return exit;
    fmt::print(stderr, "nilsim: {}\n", workload::printable(exit.error().describe()));
    return Exit::kFinding;
  };
}

Option required_number(std::string name, std::string help, uint64_t& target) {
  Option option = value(std::move(name), "", std::move(help), target, number());
  option.arity = Option::Arity::kRequired;
  return option;
}

Result<Exit> conclude(std::string_view output, bool is_finding) {
  TRY(print(output));
  return is_finding ? Exit::kFinding : Exit::kNothingFound;
}

}  // namespace nilsim::cli
