// nilsim(1), from the commands' own descriptions.
#include <fmt/core.h>

#include "cli/self_description.h"

namespace nilsim::cli {
namespace {

std::string roff(std::string_view text) {
  std::string escaped = "\\&";
  for (const char c : text) {
    switch (c) {
      case '\\':
        escaped += "\\e";
        break;
      case '-':
        escaped += "\\-";
        break;
      case '\'':
        escaped += "\\(aq";
        break;
      default:
        escaped += c;
    }
  }
  return escaped;
}

std::string section_of(const std::string& name, const Command& command) {
  std::string synopsis = name;
  std::string options;
  for (const Option& option : command.options) {
    if (option.is_positional())
      synopsis += " " + option.names + (option.arity == Option::Arity::kMany ? "..." : "");
    options += fmt::format(".TP\n\\fB{}\\fR \\fI{}\\fR\n{}\n", roff(option.names),
                           roff(option.value_name), roff(option.help));
  }
  return fmt::format(".SS \"{}{}\"\n{}.\n{}", roff(synopsis),
                     command.rest ? " \\-\\- COMMAND..." : "", roff(command.help), options);
}

}  // namespace

std::string man_page(const Command& top) {
  std::string commands;
  for_each_command(top, top.name, [&](const std::string& name, const Command& command) {
    if (command.subcommands.empty()) commands += section_of(name, command);
  });
  return fmt::format(R"(.TH NILSIM 1 "" "nilsim {}" "User Commands"
.ad l
.SH NAME
nilsim \- deterministic crash testing and fault injection for NILFS2
.SH SYNOPSIS
\fBnilsim\fR \fICOMMAND\fR [\fIOPTION\fR]...
.SH DESCRIPTION
nilsim runs workloads on a simulated disk that loses, reorders, tears and fails writes,
and checks what recovers from each crash against a model.
A finding is shrunk, and saved as a case that \fBnilsim replay\fR runs again.
Below, what stands in brackets is an option's default.
.SH COMMANDS
{}.SH EXIT STATUS
0 if nothing was found, 1 for a finding, and 2 for bad usage or unreadable input.
After Ctrl-C it is 1 if there is a finding already, and otherwise that of the signal, 130.
.SH ENVIRONMENT
.TP
.B NILSIM_GUEST_DIR
Where the programs that run in a Linux guest are, if not where they were installed.
.SH SEE ALSO
\fBnilfs\fR(8), and the manual, which starts at share/doc/nilsim/README.md under the prefix.
)",
                     NILSIM_VERSION, commands);
}

}  // namespace nilsim::cli
