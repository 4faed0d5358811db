pkg_check_modules(SYSTEMD REQUIRED IMPORTED_TARGET libsystemd)
bluelight_component(daemon USES api console gx rx runtime yaml LIBRARIES PkgConfig::SYSTEMD)
