#include "oracles/linux/agent/command_world.h"

#include <fcntl.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <net/if.h>
#include <sched.h>
#include <sys/ioctl.h>
#include <sys/mount.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <array>
#include <cstdlib>
#include <fstream>

#include "oracles/linux/agent/command_runner.h"
#include "oracles/linux/agent/start_up.h"

namespace nilsim::guest {
namespace {

namespace fs = std::filesystem;

constexpr const char* kOwnFolder = "/run/command";

// The command's own mounts go when it ends, and it does not see the folder that the host shares.
void make_folders() {
  must(::unshare(CLONE_NEWNS), "take mounts of its own");
  must(::umount2(kSharedFolder, MNT_DETACH), "hide the shared folder");
  fs::create_directory(kOwnFolder);
  must(::mount("none", kOwnFolder, "tmpfs", 0, ""), "mount tmpfs");
  const fs::path own = kOwnFolder;
  for (const char* name : {"bin", "tmp"}) fs::create_directory(own / name);
  fs::create_symlink("/proc/1/exe", own / "bin" / kMarkProgram);

  std::error_code already_there;
  fs::create_symlink("/proc/self/fd", "/dev/fd", already_there);
  fs::create_symlink("fd/0", "/dev/stdin", already_there);
  fs::create_symlink("fd/1", "/dev/stdout", already_there);
  fs::create_symlink("fd/2", "/dev/stderr", already_there);
}

void take_input(const std::string& input) {
  const fs::path path = fs::path(kOwnFolder) / "input";
  if (!(std::ofstream(path, std::ios::binary) << input << std::flush))
    throw_errno("store the input");
  must(::dup2(Descriptor::open(path, O_RDONLY).get(), STDIN_FILENO), "dup");
}

// For servers and their clients. A kernel without networking goes without.
void raise_loopback() {
  ifreq request{};
  std::string_view("lo").copy(request.ifr_name, IFNAMSIZ);
  request.ifr_flags = IFF_UP;
  const int socket = ::socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0);
  if (socket >= 0) ::ioctl(socket, SIOCSIFFLAGS, &request);
}

// In User Mode Linux, a writable mount is all that lies between root and the host's files. The
// newer calls for mounting seem not to exist, so that programs fall back on the old one.
void forbid_writable_mounts() {
  constexpr uint32_t kFlags = offsetof(seccomp_data, args) + 3 * sizeof(uint64_t);
  std::array<sock_filter, 9> filter{{
      {BPF_LD | BPF_W | BPF_ABS, 0, 0, offsetof(seccomp_data, nr)},
      {BPF_JMP | BPF_JEQ | BPF_K, 6, 0, SYS_fsopen},
      {BPF_JMP | BPF_JEQ | BPF_K, 5, 0, SYS_fspick},
      {BPF_JMP | BPF_JEQ | BPF_K, 0, 2, SYS_mount},
      {BPF_LD | BPF_W | BPF_ABS, 0, 0, kFlags},
      {BPF_JMP | BPF_JSET | BPF_K, 0, 1, MS_RDONLY},
      {BPF_RET | BPF_K, 0, 0, SECCOMP_RET_ALLOW},
      {BPF_RET | BPF_K, 0, 0, SECCOMP_RET_ERRNO | EPERM},
      {BPF_RET | BPF_K, 0, 0, SECCOMP_RET_ERRNO | ENOSYS},
  }};
  const sock_fprog program{filter.size(), filter.data()};
  must(::prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &program),
       "protect the host's files (CONFIG_SECCOMP_FILTER)");
}

// How the guest names a path of the host's.
fs::path in_guest(const fs::path& path) {
  for (const char* hidden : {"/dev/", "/proc/", "/run/", "/sys/"}) {
    if ((path / "").string().starts_with(hidden)) return kHostRoot / path.relative_path();
  }
  return path;
}

}  // namespace

std::string enter_command_world(const Command& command, const std::string& device,
                                const std::string& mount_point) {
  must(::setsid(), "leave the console");
  ::umask(022);
  make_folders();
  take_input(command.input);
  raise_loopback();
  if (!is_in_qemu()) forbid_writable_mounts();
  must(::chdir(mount_point.c_str()), "enter the volume");

  const std::string own = kOwnFolder;
  std::map<std::string, std::string> variables = command.environment;
  variables.emplace("PATH", "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin");
  variables["PATH"].insert(0, own + "/bin:");
  variables["TMPDIR"] = own + "/tmp";
  variables["PWD"] = variables["NILSIM_MOUNT"] = mount_point;
  variables["NILSIM_DEVICE"] = device;
  variables["NILSIM_HOST_DIR"] = in_guest(command.host_folder);
  ::clearenv();
  for (const auto& [name, value] : variables) ::setenv(name.c_str(), value.c_str(), 1);

  const std::string& program = command.words.front();
  if (program.find('/') == std::string::npos) return program;
  return in_guest(fs::path(command.host_folder) / program);
}

}  // namespace nilsim::guest
