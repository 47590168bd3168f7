# nilsim_embed(TARGET NAME.inc FOLDER FILE...)
# Lets the target include NAME.inc, which lists each file of the folder as {"path", "text"}. It is
# written when CMake configures, so that clang-tidy finds it without a build.
function(nilsim_embed target name folder)
  set(entries "")
  foreach(file IN LISTS ARGN)
    set(path ${CMAKE_CURRENT_SOURCE_DIR}/${folder}/${file})
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${path})
    file(READ ${path} text)
    string(APPEND entries "{\"${file}\", R\"embedded(${text})embedded\"},\n")
  endforeach()
  file(CONFIGURE OUTPUT embedded/${name} CONTENT "@entries@" @ONLY)
  target_include_directories(${target} PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/embedded)
endfunction()
