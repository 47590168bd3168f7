// How a Session and its agent talk: through files in the folder that they share, and the console.
#pragma once

#include "oracles/linux/job.h"
#include "oracles/linux/sparse_file.h"

namespace nilsim::guest {

constexpr const char* kConsoleFile = "console";
constexpr const char* kModulesFolder = "modules";
constexpr const char* kGreetingFile = "greeting";  // appears once the guest is ready for jobs
constexpr const char* kRequestFile = "request";
constexpr const char* kImageFile = "image";
constexpr const char* kReturnedImageFile = "returned-image";
constexpr const char* kLogFile = "log";
constexpr const char* kProgressFile = "progress";  // one Progress after another
constexpr const char* kReplyFile = "reply";        // appears when the job is over

// Beside kModulesFolder, so that a guest loads another file system only if a job needs it.
inline std::string modules_folder_of(const OtherDriver& driver) { return driver.name + "-modules"; }

// What the host types on the console, each on a line of its own.
constexpr char kRunKey = 'r';
constexpr char kShowTasksKey = 't';

struct Greeting {
  std::string release{};
  std::string failure{};  // why it cannot take jobs, or empty
};

struct Request {
  Job job{};
  FileLayout image{};
};

// Sent as it comes, so that it outlives a guest that hangs or dies.
using Progress = std::variant<Answer, View, LogLine, Output, CommandResult>;

struct Reply {
  JobResult result{};  // without what was sent as Progress
  bool needs_reboot = false;
};

}  // namespace nilsim::guest
