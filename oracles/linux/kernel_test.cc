#include "oracles/linux/kernel.h"

#include <set>

#include <boost/test/unit_test.hpp>

#include "oracles/linux/batch.h"
#include "oracles/linux/kernel_modules.h"
#include "oracles/linux/test_guest.h"

namespace nilsim::guest {
namespace {

namespace fs = std::filesystem;
using namespace std::string_literals;

struct KernelFolder {
  fs::path put(const std::string& name, const std::string& bytes) const {
    fs::create_directories((top / name).parent_path());
    std::ofstream(top / name, std::ios::binary) << bytes;
    return top / name;
  }

  fs::path put_bzimage(const std::string& name) const {
    std::string bytes(0x300, '\0');
    bytes.replace(0x202, 4, "HdrS");
    bytes[0x20F] = 1;
    return put(name, bytes + "9.9.0-test (someone@somewhere) #1");
  }

  std::set<std::string> staged(const Kernel& kernel, const std::vector<std::string>& names) const {
    BOOST_REQUIRE(stage_modules(kernel, names, top / "staged").has_value());
    std::set<std::string> files;
    for (const fs::path& each : fs::directory_iterator(top / "staged"))
      files.insert(each.filename());
    return files;
  }

  TemporaryFolder folder = granted(TemporaryFolder::create());
  fs::path top = fs::canonical(folder.path());
};

BOOST_FIXTURE_TEST_CASE(ABuildTreeGivesItsModulesInOrderOfLoading, KernelFolder) {
  const fs::path image = put_bzimage("arch/x86/boot/bzImage");
  put("modules.order", "md/dm-log-writes.o\nmd/dm-mod.o\n");
  put("md/dm-log-writes.ko", "\0depends=dm_mod,built_in\0"s);
  put("md/dm-mod.ko", "\0depends=\0"s);
  put("block/loop.ko", "left by an earlier build");
  for (const fs::path& name : {top, image}) {
    const Kernel kernel = granted(find_kernel(name));
    BOOST_TEST(kernel.image == image);
    BOOST_TEST(kernel.release == "9.9.0-test");
    BOOST_TEST(staged(kernel, {"loop", "dm-log-writes"}) ==
               (std::set{"00-dm_mod.ko"s, "01-dm_log_writes.ko"s}));
  }
}

BOOST_FIXTURE_TEST_CASE(APackagesDamagedModuleIsNamed, KernelFolder) {
  put_bzimage("boot/vmlinuz-9.9.0-test");
  put("lib/modules/9.9.0-test/modules.order", "kernel/nilfs2.ko\n");
  const fs::path module = put("lib/modules/9.9.0-test/kernel/nilfs2.ko.gz", "not compressed");
  BOOST_TEST(stage_driver_modules(granted(find_kernel(top)), top)
                 .error()
                 .starts_with("cannot unpack " + module.string()));
}

BOOST_FIXTURE_TEST_CASE(WhatTheConfigurationLacksIsNamed, KernelFolder) {
  put("linux", "\177ELF Linux version 9.9.0-test uml_dir=");
  const fs::path configuration =
      put(".config",
          "CONFIG_NILFS2_FS=m\nCONFIG_BLK_DEV_LOOP=y\nCONFIG_BLK_DEV_DM=y\nCONFIG_HOSTFS=m\n"
          "# CONFIG_DM_LOG_WRITES is not set\nCONFIG_BINFMT_ELF=y\nCONFIG_DEVTMPFS=y\n"
          "CONFIG_PROC_FS=y\nCONFIG_SYSFS=y\nCONFIG_TMPFS=y\n");
  BOOST_TEST(find_kernel(top).error() ==
             configuration.string() + " lacks CONFIG_DM_LOG_WRITES, CONFIG_HOSTFS=y");
}

BOOST_FIXTURE_TEST_CASE(WhatIsNoKernelIsRefused, KernelFolder) {
  const auto says = [](const fs::path& name, std::string_view words) {
    return find_kernel(name).error().find(words) != std::string::npos;
  };
  BOOST_TEST(says(top, "holds no kernel"));
  BOOST_TEST(says(put("empty", ""), "neither a bzImage nor User Mode Linux"));
  BOOST_TEST(says(put("vmlinux", "\177ELF Linux version 9.9.0"), "name its arch/x86/boot/bzImage"));
  put_bzimage("boot/vmlinuz-1");
  put_bzimage("boot/vmlinuz-2");
  BOOST_TEST(says(top, "name one of the kernels"));
}

BOOST_FIXTURE_TEST_CASE(AGuestSaysWhichDriversItLacks, KernelFolder) {
  const Kernel debian = granted(find_kernel(""));
  fs::copy_file(debian.image, top / "linux");
  fs::copy_file(debian.modules / "kernel/drivers/block/loop.ko", top / "loop.ko");
  put("nilfs2.ko", "of another kernel");
  const std::string error = probe(*granted(choose_machine(top))).error();
  BOOST_TEST(error.find("not found: CONFIG_NILFS2_FS; it refused nilfs2.ko") != std::string::npos,
             error);
}

}  // namespace
}  // namespace nilsim::guest
