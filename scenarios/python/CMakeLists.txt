# The package is laid out in the build tree as it is installed, so that it imports from there.
set(package_root ${PROJECT_BINARY_DIR}/python)

add_library(nilsim_python MODULE native/bridge.cc native/callbacks.cc native/comparisons.cc
  native/module.cc native/scenarios.cc native/searches.cc native/views.cc)
target_link_libraries(nilsim_python PRIVATE nilsim::requests nilsim::image_reports pybind11::module fmt::fmt)
target_compile_definitions(nilsim_python PRIVATE NILSIM_VERSION="${PROJECT_VERSION}")
# The work is done in the libraries, and optimising pybind11's templates takes long.
target_compile_options(nilsim_python PRIVATE -O0)
nilsim_link_hot_code_first(nilsim_python lab traces)
target_link_options(nilsim_python PRIVATE -Wl,--version-script=${CMAKE_CURRENT_SOURCE_DIR}/native/exports.map)
set_target_properties(nilsim_python PROPERTIES
  PREFIX "" OUTPUT_NAME _core SUFFIX .${Python_SOABI}.so LIBRARY_OUTPUT_DIRECTORY ${package_root}/nilsim)

if(NILSIM_HAS_MIMALLOC)
  add_library(nilsim_python_allocator OBJECT native/allocator.cc)
  target_link_libraries(nilsim_python_allocator PUBLIC fmt::fmt ${NILSIM_MIMALLOC} -static-libstdc++)
  target_link_libraries(nilsim_python PRIVATE nilsim_python_allocator)
endif()

file(GLOB sources CONFIGURE_DEPENDS nilsim/*.py nilsim/*.pyi nilsim/py.typed)
file(MAKE_DIRECTORY ${package_root}/nilsim)
foreach(source IN LISTS sources)
  cmake_path(GET source FILENAME name)
  file(CREATE_LINK ${source} ${package_root}/nilsim/${name} SYMBOLIC)
endforeach()

# By this pytest finds the plugin. A wheel has its own, from pyproject.toml.
set(metadata ${package_root}/nilsim-${PROJECT_VERSION}.dist-info)
file(CONFIGURE OUTPUT ${metadata}/METADATA
  CONTENT "Metadata-Version: 2.1\nName: nilsim\nVersion: ${PROJECT_VERSION}\n")
file(CONFIGURE OUTPUT ${metadata}/entry_points.txt
  CONTENT "[pytest11]\nnilsim.pytest_plugin = nilsim.pytest_plugin\n")

set(NILSIM_PYTHON_DIR lib/python${Python_VERSION_MAJOR}.${Python_VERSION_MINOR}/dist-packages
  CACHE STRING "Where the Python package is installed, under the prefix")
install(TARGETS nilsim_python DESTINATION ${NILSIM_PYTHON_DIR}/nilsim COMPONENT python)
install(FILES ${sources} DESTINATION ${NILSIM_PYTHON_DIR}/nilsim COMPONENT python)
install(DIRECTORY ${metadata} DESTINATION ${NILSIM_PYTHON_DIR} COMPONENT python)
install(DIRECTORY examples/ DESTINATION ${CMAKE_INSTALL_DOCDIR}/scenarios/python/examples COMPONENT manual
  FILES_MATCHING PATTERN *.py PATTERN __pycache__ EXCLUDE)

# A sanitizer's runtime cannot be loaded into a running Python.
if(NOT CMAKE_CXX_FLAGS MATCHES "-fsanitize")
  nilsim_pytest(python_examples examples --nilsim-seeds 3)
  foreach(suite IN ITEMS cluster hooks plugin searches volume)
    nilsim_pytest(python_${suite} tests/${suite}_test.py)
  endforeach()
endif()
