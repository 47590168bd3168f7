#include "oracles/linux/qemu.h"

#include <unistd.h>

#include <cstdlib>
#include <fstream>
#include <sstream>

#include "oracles/linux/exchange.h"
#include "oracles/linux/guest_programs.h"
#include "oracles/linux/initramfs.h"
#include "oracles/linux/kernel_modules.h"

namespace nilsim::guest {
namespace {

namespace fs = std::filesystem;

std::string whole_file(const fs::path& path) {
  std::ostringstream bytes;
  bytes << std::ifstream(path, std::ios::binary).rdbuf();
  return bytes.str();
}

// Without the processor's help, KVM interprets a kernel's instructions, and only some of them.
bool may_have_kvm() {
  const std::string processors = whole_file("/proc/cpuinfo");
  return std::getenv("NILSIM_NO_KVM") == nullptr && ::access("/dev/kvm", R_OK | W_OK) == 0 &&
         (processors.find(" vmx ") != std::string::npos ||
          processors.find(" svm ") != std::string::npos);
}

// When KVM fails, QEMU says so and pauses for ever.
bool greets_soon(const Process& qemu, const fs::path& folder) {
  constexpr std::chrono::seconds kPatience(20);
  const auto deadline = std::chrono::steady_clock::now() + kPatience;
  for (std::error_code ignored; !fs::exists(folder / kGreetingFile, ignored);) {
    const std::string console = whole_file(folder / kConsoleFile);
    if (qemu.wait(std::chrono::milliseconds(10)) || std::chrono::steady_clock::now() > deadline ||
        console.find("KVM internal error") != std::string::npos ||
        console.find("KVM: entry failed") != std::string::npos) {
      return false;
    }
  }
  return true;
}

}  // namespace

Qemu::Qemu(Kernel kernel, fs::path program)
    : kernel_(std::move(kernel)),
      program_(std::move(program)),
      kvm_(may_have_kvm() ? Kvm::kUntried : Kvm::kUnusable) {}

OrReason<std::unique_ptr<Machine>> Qemu::create(Kernel kernel) {
  const char* path = std::getenv("PATH");
  std::istringstream folders(path ? path : "/usr/bin");
  for (std::string folder; std::getline(folders, folder, ':');) {
    const fs::path program = fs::path(folder) / "qemu-system-x86_64";
    if (::access(program.c_str(), X_OK) == 0)
      return std::make_unique<Qemu>(std::move(kernel), fs::absolute(program));
  }
  return tl::unexpected(
      std::string("a bzImage needs qemu-system-x86_64 (Debian package qemu-system-x86)"));
}

OrReason<> Qemu::write_initramfs(const fs::path& folder) const {
  const fs::path modules = folder / "boot-modules";
  if (OrReason<> staged = stage_modules(kernel_, {"virtio_pci", "9pnet_virtio", "9p"}, modules);
      !staged) {
    return staged;
  }
  std::map<std::string, std::string> files{{"init", whole_file(guest_init())},
                                           {"agent-path", guest_agent()}};
  if (files.at("init").empty()) return tl::unexpected("cannot read " + guest_init().string());
  for (const fs::path& each : fs::directory_iterator(modules))
    files.emplace(each.filename(), whole_file(each));
  std::ofstream out(folder / "initramfs", std::ios::binary);
  if (!(out << make_initramfs(files) << std::flush))
    return tl::unexpected("cannot write an initramfs in " + folder.string());
  return {};
}

OrReason<Process> Qemu::start(const fs::path& folder) const {
  const OrReason<> ready =
      stage_driver_modules(kernel_, folder).and_then([&] { return write_initramfs(folder); });
  if (!ready) return tl::unexpected(ready.error());
  if (kvm_ == Kvm::kUntried) {
    OrReason<Process> trial = launch(folder, "kvm");
    const bool works = trial && greets_soon(*trial, folder);
    kvm_ = works ? Kvm::kWorks : Kvm::kUnusable;
    if (works) return trial;
  }
  std::error_code ignored;
  for (const char* name : {kConsoleFile, kGreetingFile}) fs::remove(folder / name, ignored);
  return launch(folder, kvm_ == Kvm::kWorks ? "kvm" : "tcg");
}

OrReason<Process> Qemu::launch(const fs::path& folder, const char* accelerator) const {
  // QEMU starts in the folder, since its options cannot hold every path. The agent's flush needs
  // the mounted device open for writing. The guest tests no security, so it skips the mitigations.
  const std::string command_line =
      "console=ttyS0 quiet log_buf_len=1M oops=panic panic=-1 mitigations=off no_timer_check "
      "bdev_allow_write_mounted=1 rcupdate.rcu_expedited=1 NILSIM_MACHINE=qemu";
  const std::vector<std::pair<std::string, std::string>> options{
      {"-accel", accelerator},
      {"-cpu", "max"},
      {"-m", "768"},
      {"-nic", "none"},
      {"-display", "none"},
      {"-serial", "stdio"},
      {"-virtfs", "local,path=/,mount_tag=root,security_model=none,readonly=on,multidevs=remap"},
      {"-virtfs", "local,path=.,mount_tag=shared,security_model=none"},
      {"-kernel", kernel_.image},
      {"-initrd", "initramfs"},
      {"-append", command_line}};
  std::vector<std::string> words{program_, "-nodefaults", "-no-user-config", "-no-reboot"};
  for (const auto& [name, value] : options) words.insert(words.end(), {name, value});
  return Process::start({words, folder, folder / kConsoleFile});
}

}  // namespace nilsim::guest
