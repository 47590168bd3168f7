#include <fmt/core.h>

#include "engine/format/fields.h"
#include "fuzz/seeds/seeds.h"
#include "fuzz/seeds/volume_maker.h"

namespace nilsim::fuzz {
namespace {

constexpr std::string_view kEveryType =
    "mkdir /d; create /d/f; write /d/f 0 40; link /d/f /g; symlink d/f /s; symlink /s /d/t;"
    "mknod /n char 600 1 3; mkdir /d/e; ";

std::string repeated(int count, std::string_view pattern, int step = 1) {
  std::string text;
  for (int i = 0; i < count; ++i) text += fmt::format(fmt::runtime(pattern), i * step);
  return text;
}

// Each is small, and has something that the others lack.
std::vector<std::string> scripts() {
  const std::string types(kEveryType);
  const std::string long_name(120, 'n');
  return {
      types + "sync",
      types +
          "snapshot a; unlink /g; write /d/f 9K 9; snapshot b; rename /d/f /f; checkpoint c;"
          "truncate /f 1; snapshot d; rmcp c; sync",
      "create /a; write /a 0 5K; sync; write /a 1K 9; fdatasync /a; write /a 2K 2K; fdatasync /a",
      "create /a; write /a 0 80K; sync; write /a 0 80K; fdatasync /a",
      "create /a; write /a 0 1; write /a 7K 1; write /a 1T 1; create /b; write /b 0 20K; sync",
      "create /a;" + repeated(200, "write /a {}K 1;", 2) + "sync",
      "mkdir /d;" + repeated(60, "create /d/" + long_name + "{};") + "unlink /d/" + long_name +
          "8; sync",
      "create /a; write /a 0 9K; snapshot a;" + repeated(8, "write /a {}K 1; sync;") +
          "clean 9; sync",
      "create /a; open /a @a; write @a 0 3K; unlink /a; mkdir /d; open /d @d; rmdir /d; sync",
      "create /a; sync; fail-write 0 1; write /a 0 2K; sync; resize 1100K; chattr /a i; sync"};
}

void add_both_ends(const scenario::Setup& setup, const auto& operations, Inputs& seeds) {
  VolumeMaker maker(setup);
  maker.apply(operations);
  seeds.push_back(maker.packed());
  maker.unmount();
  seeds.push_back(maker.packed());
}

void put_number(SparseImage& image, uint64_t offset, uint32_t value) {
  must(image.patch(offset, format::bytes_of(format::Le32(value))));
}

void put_mbr_entry(SparseImage& image, uint64_t sector, uint64_t slot, uint8_t type,
                   uint32_t first) {
  const uint64_t entry = 512 * sector + 446 + 16 * slot;
  put_number(image, entry + 4, type);
  put_number(image, entry + 8, first);
  put_number(image, entry + 12, 64);
  put_number(image, 512 * sector + 508, 0xAA550000);
}

std::string disk_with_mbr() {
  SparseImage image(1U << 20U);
  put_mbr_entry(image, 0, 0, 0x83, 64);
  put_mbr_entry(image, 0, 1, 0x05, 128);
  put_mbr_entry(image, 128, 0, 0x83, 8);
  put_mbr_entry(image, 128, 1, 0x05, 128);
  put_mbr_entry(image, 256, 0, 0x83, 8);
  return must(pack(image));
}

std::string disk_with_gpt() {
  SparseImage image(1U << 20U);
  put_mbr_entry(image, 0, 0, 0xEE, 1);
  must(image.patch(512, std::as_bytes(std::span(std::string_view("EFI PART")))));
  for (const auto& [offset, value] :
       {std::pair{584, 2}, {592, 4}, {596, 128}, {1024, 1}, {1056, 64}, {1064, 127}})
    put_number(image, offset, value);
  return must(pack(image));
}

}  // namespace

Inputs image_seeds() {
  Inputs seeds{VolumeMaker(small_setup()).packed()};
  const auto named = [&](scenario::Setup setup) {
    setup.mkfs.uuid[0] = static_cast<uint8_t>(seeds.size());
    return setup;
  };
  for (const std::string& script : scripts()) add_both_ends(named(small_setup()), script, seeds);
  add_both_ends(named(small_setup(4096, 16)), std::string(kEveryType) + "sync", seeds);
  add_both_ends(named(small_setup(1024, 256)), "create /a; write /a 0 90K; sync", seeds);

  for (uint64_t seed = 1; seed <= 4; ++seed) {
    scenario::Setup setup = named(scenario::Setup::draw(seed, {.block_size = 1024}));
    if (seed % 2 == 0) setup.mount.protocol = kLinuxProtocol;
    workload::Random random(seed, workload::Stream::kWorkload);
    workload::Style style = workload::Style::draw(random, setup.rules().shape);
    style.length = 24;
    style.most_file_bytes = 32768;
    add_both_ends(setup, model::generate(random, style, setup.rules(), setup.origin()), seeds);
  }
  return seeds;
}

Inputs disk_seeds() {
  Inputs seeds{disk_with_mbr(), disk_with_gpt(), VolumeMaker(small_setup(2048, 16)).packed()};
  add_both_ends(small_setup(), std::string(kEveryType) + "sync", seeds);
  add_both_ends(small_setup(4096, 16), "create /a; sync; resize 2M", seeds);
  return seeds;
}

}  // namespace nilsim::fuzz
