# The libraries with their headers and find_package(nilsim), the manual, and the .deb. The command and
# the Python package are installed where they are made.
include(CMakePackageConfigHelpers)

# Adds the library, and each of ours that it links, to the list `exported`.
function(nilsim_export name)
  if(NOT name IN_LIST exported)
    list(APPEND exported ${name})
    get_target_property(linked nilsim_${name} LINK_LIBRARIES)
    list(FILTER linked INCLUDE REGEX "^nilsim::")
    list(TRANSFORM linked REPLACE "^nilsim::" "")
    foreach(each IN LISTS linked)
      nilsim_export(${each})
    endforeach()
  endif()
  set(exported ${exported} PARENT_SCOPE)
endfunction()

set(exported "")
foreach(name IN ITEMS scenarios lab xfs)
  nilsim_export(${name})
endforeach()
list(TRANSFORM exported PREPEND nilsim_)
install(TARGETS ${exported} EXPORT nilsim ARCHIVE DESTINATION ${CMAKE_INSTALL_LIBDIR}/nilsim COMPONENT library)

# The public headers include the others.
install(DIRECTORY engine oracles scenarios simdisk workloads
  DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/nilsim COMPONENT library
  FILES_MATCHING PATTERN *.h
  REGEX "/(agent|bundle_script|python|__pycache__)$|/test_[a-z_]*\\.h$|_test\\.h$" EXCLUDE)

set(config_folder ${CMAKE_INSTALL_LIBDIR}/cmake/nilsim)
write_basic_package_version_file(nilsim-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(EXPORT nilsim NAMESPACE nilsim:: FILE nilsim-targets.cmake DESTINATION ${config_folder}
  COMPONENT library)
install(FILES cmake/nilsim-config.cmake ${PROJECT_BINARY_DIR}/nilsim-config-version.cmake
  DESTINATION ${config_folder} COMPONENT library)

install(TARGETS nilsim-guest-agent nilsim-guest-init DESTINATION libexec/nilsim COMPONENT command)
install(FILES README.md LICENSE DESTINATION ${CMAKE_INSTALL_DOCDIR} COMPONENT manual)
install(FILES LICENSE RENAME copyright DESTINATION ${CMAKE_INSTALL_DOCDIR} COMPONENT manual)
install(DIRECTORY docs DESTINATION ${CMAKE_INSTALL_DOCDIR} COMPONENT manual USE_SOURCE_PERMISSIONS
  REGEX "/(__pycache__|tests)$" EXCLUDE)

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The nilsim project")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION devel)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "user-mode-linux, nilfs-tools")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "python3-pytest, python3-distributed, xfsprogs, btrfs-progs, f2fs-tools, \
qemu-system-x86, libboost1.81-dev, libexpected-dev, libfmt-dev, libisal-dev, librapidcheck-dev, libssl-dev, \
libxxhash-dev, pkg-config")
if(NILSIM_PYTHON)
  math(EXPR next_minor "${Python_VERSION_MINOR} + 1")
  string(APPEND CPACK_DEBIAN_PACKAGE_RECOMMENDS
    ", python3 (>= 3.${Python_VERSION_MINOR}), python3 (<< 3.${next_minor})")
endif()
if(PROJECT_IS_TOP_LEVEL)
  include(CPack)
endif()
