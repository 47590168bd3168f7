find_package(Boost 1.81 REQUIRED)
find_package(fmt REQUIRED)
find_package(tl-expected REQUIRED)
find_package(CLI11 REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(OpenSSL REQUIRED COMPONENTS Crypto)
find_package(Threads REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(isal REQUIRED IMPORTED_TARGET libisal)
pkg_check_modules(xxhash REQUIRED IMPORTED_TARGET libxxhash)

# Linked into programs only. It is optional, and a sanitizer brings its own.
add_library(nilsim_allocator INTERFACE)
find_library(NILSIM_MIMALLOC mimalloc)
if(NILSIM_MIMALLOC AND NOT CMAKE_CXX_FLAGS MATCHES "-fsanitize")
  target_link_libraries(nilsim_allocator INTERFACE
    -Wl,--push-state,--no-as-needed ${NILSIM_MIMALLOC} -Wl,--pop-state)
endif()

if(NILSIM_TESTS)
  find_package(Boost 1.81 REQUIRED COMPONENTS unit_test_framework)
  find_package(rapidcheck REQUIRED)
  enable_testing()
endif()
