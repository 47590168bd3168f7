#include "bench/support.h"

#include <malloc.h>
#include <unistd.h>

#include <fstream>

#include <fmt/core.h>

#include "engine/fs/mkfs.h"
#include "simdisk/image_file.h"
#include "simdisk/sim_clock.h"

// Null unless mimalloc is linked, which malloc_trim() does not reach.
extern "C" [[gnu::weak]] void mi_collect(bool force);

namespace nilsim::bench {
namespace {

// Leaves out flushes, and writes of zeros: right only where nothing else has been written.
class ZeroSkipper final : public BlockDevice {
 public:
  explicit ZeroSkipper(BlockDevice& file) : file_(file) {}

  uint64_t size_bytes() const override { return file_.size_bytes(); }
  Result<Block> read(uint64_t offset, size_t length) override { return file_.read(offset, length); }
  Result<> flush() override { return {}; }

  Result<> write(uint64_t offset, std::span<const Block> blocks,
                 Durability /*durability*/) override {
    for (const Block& block : blocks) {
      if (!is_all_zero(block.bytes())) TRY(file_.write(offset, {&block, 1}, Durability::kVolatile));
      offset += block.size();
    }
    return {};
  }

 private:
  BlockDevice& file_;
};

}  // namespace

Result<> make_volume(BlockDevice& device, const Fill& fill) {
  const simdisk::SimClock clock({1'700'000'000});
  TRY(mkfs(device, clock, {}));
  Volume volume = TRY(Volume::mount(device, clock));
  TRY(fill(volume));
  return volume.unmount();
}

SparseImage::SparseImage(uint64_t size_bytes, const Fill& fill)
    : path_(std::filesystem::temp_directory_path() /
            fmt::format("nilsim-bench-{}-{}.img", ::getpid(), size_bytes)) {
  must(simdisk::ImageFile::create(path_, size_bytes, [&](BlockDevice& file) {
    ZeroSkipper device(file);
    return make_volume(device, fill);
  }));
}

SparseImage::~SparseImage() {
  std::error_code ignored;
  std::filesystem::remove(path_, ignored);
}

void forget_freed_memory() {
  ::malloc_trim(0);
  if (mi_collect != nullptr) mi_collect(true);
  if (!(std::ofstream("/proc/self/clear_refs") << "5" << std::flush)) {
    throw std::runtime_error("cannot reset the peak of resident memory");
  }
}

uint64_t peak_resident_bytes() {
  std::ifstream status("/proc/self/status");
  for (std::string word; status >> word;) {
    if (uint64_t kibibytes = 0; word == "VmHWM:" && status >> kibibytes) return kibibytes * 1024;
  }
  throw std::runtime_error("cannot read the peak of resident memory");
}

void repeated(benchmark::internal::Benchmark* benchmark) {
  benchmark->Repetitions(3)->MinTime(0.2)->Unit(benchmark::kMillisecond);
}

void repeated_briefly(benchmark::internal::Benchmark* benchmark) {
  benchmark->Repetitions(3)->MinTime(0.1)->Unit(benchmark::kMicrosecond);
}

}  // namespace nilsim::bench
