#pragma once

#include <functional>
#include <memory>

#include "oracles/linux/job.h"
#include "oracles/linux/machine.h"
#include "oracles/linux/temporary_folder.h"

namespace nilsim::guest {

// One guest, kept alive from job to job. It boots when it is first needed, and again after a job
// that hung, killed or tainted it, or that left a volume mounted.
//
// One thread at a time may use it, and any thread may end before it does. Neither the guest nor its
// files outlive this program, even if that is killed.
class Session {
 public:
  using Listener = std::function<void(const Output&)>;

  // The machine must outlive the session.
  static OrReason<std::unique_ptr<Session>> create(const Machine& machine);

  // Where the caller puts a job's image, and finds what a job that finished has made of it.
  std::filesystem::path image() const;

  // The recording of the last job, if it had Job::records. After a job that did not finish, its
  // header counts the entries up to some mark or FUA write, or is still missing.
  std::filesystem::path log() const;

  // The limit does not count booting. An error is the host's or the machine's, never the volume's.
  // A listener gets what commands print, as it comes.
  OrReason<JobResult> run(const Job& job, std::chrono::milliseconds limit,
                          const Listener& listener = {});

  // Boots now unless a guest is running, and returns release().
  OrReason<std::string> boot();

  // The kernel's version, once it has booted.
  const std::string& release() const { return release_; }
  uint64_t boots() const { return boots_; }

 private:
  Session(const Machine& machine, TemporaryFolder folder)
      : machine_(machine), folder_(std::move(folder)) {}

  std::filesystem::path file(const char* name) const { return folder_.path() / name; }
  OrReason<> submit(const Job& job) const;
  bool await(const char* name, std::chrono::milliseconds limit,
             const std::function<void()>& meanwhile) const;
  JobResult give_up(std::chrono::milliseconds limit);
  OrReason<> collect_files(const Job& job) const;

  const Machine& machine_;
  TemporaryFolder folder_;
  std::optional<Process> kernel_;
  std::string release_;
  uint64_t boots_ = 0;
  uint64_t console_start_ = 0;  // of what the present job has printed
};

}  // namespace nilsim::guest
