# `cmake --install`, and the Debian package that the target `package` makes.
include(GNUInstallDirs)
set(top ${PROJECT_SOURCE_DIR})
set(data ${CMAKE_INSTALL_DATADIR}/bluelight)

install(TARGETS bluelight)
install(DIRECTORY ${top}/config ${top}/dictionaries ${top}/policy DESTINATION ${data}
        FILES_MATCHING PATTERN *.yaml PATTERN *.dict)
install(DIRECTORY ${top}/docs TYPE DOC)
install(FILES ${top}/README.md TYPE DOC OPTIONAL)
install(FILES ${top}/systemd/bluelight.sysusers DESTINATION lib/sysusers.d RENAME bluelight.conf)
install(FILES completion.bash DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions RENAME bluelight)

# The rest depends on the prefix, which may be given as late as the installation.
install(CODE "
  set(top [[${top}]])
  set(work [[${CMAKE_CURRENT_BINARY_DIR}]])
  set(program [[$<TARGET_FILE:bluelight>]])
  set(bindir [[${CMAKE_INSTALL_BINDIR}]])
  set(mandir [[${CMAKE_INSTALL_MANDIR}]])")
install(SCRIPT install.cmake)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The Bluelight project" CACHE STRING "The package's maintainer")
set(CPACK_PACKAGE_DESCRIPTION "\
Bluelight decides the priority and quality of service of calls over Gx and Rx.
It moves through emergency stages under load, ranks responders, and takes
incidents from dispatch systems over REST.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION net)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS
    "systemd | systemd-standalone-sysusers | systemd-sysusers, procps, libsqlite3-0 (>= 3.37)")
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS ca-certificates)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
file(GLOB CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA debian/*)
include(CPack)
