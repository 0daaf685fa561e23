# Installation, the package file for find_package(machstem), and Debian packages.
include(CMakePackageConfigHelpers)

# Relative paths let an installation move; the link paths find libraries that came from modules.
file(RELATIVE_PATH library_from_program ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
set_target_properties(machstem PROPERTIES INSTALL_RPATH "$ORIGIN/${library_from_program}")
set_target_properties(machstem_library PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/machstem)
install(TARGETS machstem)
install(TARGETS machstem_library EXPORT machstem FILE_SET HEADERS)
foreach(level IN LISTS machstem_levels)
  set_target_properties(${level}_library PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
  install(TARGETS ${level}_library
          LIBRARY DESTINATION ${CMAKE_INSTALL_LIBDIR}/glibc-hwcaps/${level} NAMELINK_SKIP)
endforeach()
install(EXPORT machstem NAMESPACE machstem:: FILE machstem-config.cmake DESTINATION ${package_dir})
write_basic_package_version_file(machstem-config-version.cmake COMPATIBILITY SameMinorVersion)
install(FILES ${PROJECT_BINARY_DIR}/machstem-config-version.cmake DESTINATION ${package_dir})
install(DIRECTORY docs/ examples DESTINATION ${CMAKE_INSTALL_DOCDIR})

# The plugin is a package of its own, so that the solver does not depend on all of ParaView.
set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The Machstem developers")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_SOLVER_PACKAGE_NAME machstem)
set(CPACK_DEBIAN_SOLVER_DESCRIPTION "The program, its cases, its batch scripts and its library.")
set(CPACK_DEBIAN_SOLVER_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_SOLVER_PACKAGE_DEPENDS "openmpi-bin, python3-h5py, python3-matplotlib")
set(CPACK_DEBIAN_CATALYST_DESCRIPTION "The plugin for in-situ pictures with ParaView Catalyst.")
set(CPACK_DEBIAN_CATALYST_PACKAGE_DEPENDS "machstem (= ${PROJECT_VERSION}), python3-paraview")
set(CPACK_DEBIAN_CATALYST_PACKAGE_RECOMMENDS "xvfb, xauth")
include(CPack)
