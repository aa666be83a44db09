# The library's installation, and the Debian package. app/ installs the program.
include(CMakePackageConfigHelpers)
set(CMAKE_INSTALL_DEFAULT_COMPONENT_NAME library) # installs without the program being built

install(TARGETS wavetile EXPORT wavetile)
install(DIRECTORY include/wavetile TYPE INCLUDE)
install(DIRECTORY cfg DESTINATION ${CMAKE_INSTALL_DATADIR}/wavetile)
install(DIRECTORY docs TYPE DOC)
install(FILES README.md TYPE DOC)
install(FILES LICENSE TYPE DOC RENAME copyright)

# The shared library hides its dependencies, so the export file is the whole package.
set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/wavetile)
install(EXPORT wavetile NAMESPACE wavetile:: FILE wavetileConfig.cmake DESTINATION ${package_folder})
# A program that was written for an earlier release builds with this one.
write_basic_package_version_file(wavetileConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/wavetileConfigVersion.cmake DESTINATION ${package_folder})

# Paths relative to the .pc file hold for any --prefix given at install time.
file(RELATIVE_PATH pc_to_include ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(cmake/wavetile.pc.in wavetile.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/wavetile.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR DEB)
  set(CPACK_PACKAGE_CONTACT "The wavetile project")
  set(CPACK_PACKAGE_DESCRIPTION "A program and a C and C++ library that encode HEVC (H.265) Main and Main 10.")
  set(CPACK_RESOURCE_FILE_LICENSE ${PROJECT_SOURCE_DIR}/LICENSE)
  set(CPACK_STRIP_FILES ON)
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION video)
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  set(CPACK_DEBIAN_PACKAGE_SUGGESTS opencl-icd)
  set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${PROJECT_SOURCE_DIR}/cmake/triggers)
  include(CPack)
endif()
