// The man page and the shell's completion, made from the commands themselves.
#pragma once

#include "cli/command.h"

namespace nilsim::cli {

// `name` is the whole of it, such as "nilsim image ls".
template <class Visit>
void for_each_command(const Command& command, const std::string& name, const Visit& visit) {
  visit(name, command);
  for (const Command& each : command.subcommands)
    for_each_command(each, name + " " + each.name, visit);
}

std::string man_page(const Command& top);
std::string bash_completion(const Command& top);

}  // namespace nilsim::cli
