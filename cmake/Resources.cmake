# The files that the program looks for beside its library: linked into the build tree, and copied
# into an installation.
set(machstem_data_dir ${CMAKE_INSTALL_DATADIR}/machstem)
file(RELATIVE_PATH data_from_library
  ${CMAKE_INSTALL_FULL_LIBDIR} ${CMAKE_INSTALL_FULL_DATADIR}/machstem)
set_source_files_properties(src/files/resources.cpp PROPERTIES
  COMPILE_DEFINITIONS MACHSTEM_DATA_FROM_LIBRARY="${data_from_library}")

function(machstem_add_resource name source)
  file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/share/machstem)
  file(CREATE_LINK ${PROJECT_SOURCE_DIR}/${source} ${PROJECT_BINARY_DIR}/share/machstem/${name}
       SYMBOLIC)
  install(DIRECTORY ${source}/ DESTINATION ${machstem_data_dir}/${name} USE_SOURCE_PERMISSIONS
          PATTERN __pycache__ EXCLUDE PATTERN ".*" EXCLUDE PATTERN "*.cpp" EXCLUDE)
endfunction()

machstem_add_resource(cases cases)
machstem_add_resource(catalyst src/catalyst)
machstem_add_resource(cluster cluster)
machstem_add_resource(python src/plot)
