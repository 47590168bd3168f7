# Layers from the bottom up; each may include only those that it USES.
nilsim_library(device SOURCES block.cc result.cc USES tl::expected)

nilsim_library(format
  SOURCES format/checksum.cc format/directory.cc format/geometry.cc format/log.cc
          format/superblock.cc
  USES nilsim::device Boost::headers
  PRIVATE PkgConfig::isal)
