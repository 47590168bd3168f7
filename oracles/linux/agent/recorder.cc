#include "oracles/linux/agent/recorder.h"

#include <fcntl.h>
#include <linux/dm-ioctl.h>
#include <linux/fs.h>
#include <sys/mman.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include <array>
#include <cstring>
#include <system_error>

namespace nilsim::guest {
namespace {

constexpr size_t kMappedBytes = 4096;

// A request to the device mapper about our device: a header, a structure, and text.
class MapperRequest {
 public:
  MapperRequest() {
    header_.version[0] = DM_VERSION_MAJOR;
    header_.data_size = sizeof *this;
    header_.data_start = offsetof(MapperRequest, data_);
    std::strcpy(header_.name, "recording");
  }

  template <class Structure>
  MapperRequest& with(const Structure& structure, std::string_view text) {
    header_.target_count = 1;
    std::memcpy(data_.data(), &structure, sizeof structure);
    text.copy(&data_.at(sizeof structure), data_.size() - sizeof structure - 1);
    return *this;
  }

  MapperRequest& send(unsigned long code, std::string_view action) {
    const Descriptor control(::open("/dev/mapper/control", O_RDWR | O_CLOEXEC),
                             "open the device mapper (CONFIG_BLK_DEV_DM, CONFIG_DM_LOG_WRITES)");
    must(::ioctl(control.get(), code, this), action);
    return *this;
  }

  std::string device() const { return "/dev/dm-" + std::to_string(minor(header_.dev)); }
  std::string status() const { return &data_.at(sizeof(dm_target_spec)); }

 private:
  dm_ioctl header_{};
  alignas(8) std::array<char, 2048> data_{};
};

uint64_t bytes_of_device(const std::string& device) {
  uint64_t bytes = 0;
  must(::ioctl(Descriptor::open(device, O_RDONLY).get(), BLKGETSIZE64, &bytes), "measure a device");
  return bytes;
}

}  // namespace

void add_mark(std::string_view text) {
  // The mapper splits a message into words, unless a backslash protects the character.
  std::string message = "mark ";
  for (const char each : text.substr(0, kLongestMark)) message += {'\\', each};
  const uint64_t sector = 0;
  MapperRequest().with(sector, message).send(DM_TARGET_MSG, "add a mark");
}

Recorder::Recorder(const std::string& device, const std::string& log_file) : log_(log_file) {
  const uint64_t bytes = bytes_of_device(device);
  path_ = MapperRequest().send(DM_DEV_CREATE, "make the recording device").device();
  const dm_target_spec target{0, bytes / 512, 0, 0, "log-writes"};
  MapperRequest()
      .with(target, device + " " + log_.path())
      .send(DM_TABLE_LOAD, "set up dm-log-writes (CONFIG_DM_LOG_WRITES)");
  MapperRequest().send(DM_DEV_SUSPEND, "start the recording device");

  // fsync would first write out the device's cache, where the driver prepares its summaries. msync
  // does that only for the mapped range, and this one lies beyond the end.
  const auto beyond = static_cast<off_t>((bytes / kMappedBytes + 1) * kMappedBytes);
  mapping_ = ::mmap(nullptr, kMappedBytes, PROT_READ, MAP_SHARED,
                    Descriptor::open(path_, O_RDWR).get(), beyond);
  if (mapping_ == MAP_FAILED) throw_errno("map the recording device");
}

Recorder::~Recorder() { unmap(); }

void Recorder::unmap() {
  if (mapping_) ::munmap(std::exchange(mapping_, nullptr), kMappedBytes);
}

void Recorder::flush_and_mark(std::string_view text) const {
  // Otherwise a commit that the driver's timer started could come between the two.
  const Precedence precedence;
  must(::msync(mapping_, kMappedBytes, MS_SYNC), "flush the recording device");
  add_mark(text);
}

void Recorder::finish() {
  // On removal, dm-log-writes puts what it still holds back in front of all that it has yet to log.
  must(::msync(mapping_, kMappedBytes, MS_SYNC), "flush the recording device");
  unmap();
  const std::string status = MapperRequest().send(DM_TABLE_STATUS, "ask the recorder").status();
  MapperRequest().send(DM_DEV_REMOVE, "end the recording");
  if (status.find("logging_disabled") != std::string::npos)
    throw std::runtime_error("dm-log-writes stopped recording: is the temporary folder full?");
}

}  // namespace nilsim::guest
