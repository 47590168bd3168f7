#pragma once

#include <atomic>
#include <memory>

#include "oracles/linux/kernel.h"
#include "oracles/linux/machine.h"

namespace nilsim::guest {

// A bzImage on one virtual processor, with no network. QEMU shows it the host's files read-only,
// and lets it write only to the shared folder.
//
// A /dev/kvm that opens may still be unable to run a kernel, so the first boot is its trial. If
// that fails, or NILSIM_NO_KVM is set, QEMU emulates the processor.
class Qemu final : public Machine {
 public:
  // Looks for qemu-system-x86_64 on PATH.
  static OrReason<std::unique_ptr<Machine>> create(Kernel kernel);

  Qemu(Kernel kernel, std::filesystem::path program);

  OrReason<Process> start(const std::filesystem::path& folder) const override;
  const Kernel& kernel() const override { return kernel_; }

 private:
  enum class Kvm { kUntried, kWorks, kUnusable };

  OrReason<> write_initramfs(const std::filesystem::path& folder) const;
  OrReason<Process> launch(const std::filesystem::path& folder, const char* accelerator) const;

  Kernel kernel_;
  std::filesystem::path program_;
  mutable std::atomic<Kvm> kvm_;
};

}  // namespace nilsim::guest
