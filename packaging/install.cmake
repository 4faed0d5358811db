# Run while installing: the settings, the systemd unit and the manual page.

cmake_path(ABSOLUTE_PATH bindir BASE_DIRECTORY ${CMAKE_INSTALL_PREFIX})
cmake_path(ABSOLUTE_PATH mandir BASE_DIRECTORY ${CMAKE_INSTALL_PREFIX})
if(CMAKE_INSTALL_PREFIX STREQUAL "/usr")
  set(settings /etc/bluelight)
else()
  set(settings ${CMAKE_INSTALL_PREFIX}/etc/bluelight)
endif()

# An operator's settings are never replaced.
if(NOT EXISTS $ENV{DESTDIR}${settings}/bluelight.yaml)
  file(INSTALL ${top}/config/production.yaml DESTINATION ${settings} RENAME bluelight.yaml)
endif()

file(READ ${top}/systemd/bluelight.service unit)
string(REPLACE /usr/bin/bluelight ${bindir}/bluelight unit "${unit}")
string(REPLACE /etc/bluelight ${settings} unit "${unit}")
file(WRITE ${work}/bluelight.service "${unit}")
file(INSTALL ${work}/bluelight.service DESTINATION ${CMAKE_INSTALL_PREFIX}/lib/systemd/system)

execute_process(COMMAND ${top}/packaging/manual-page ${program} COMMAND gzip -9n
                OUTPUT_FILE ${work}/bluelight.1.gz COMMAND_ERROR_IS_FATAL ANY)
file(INSTALL ${work}/bluelight.1.gz DESTINATION ${mandir}/man1)
