find_package(OpenSSL REQUIRED)
find_package(SQLite3 3.37 REQUIRED)
# Only for its CRC-32, which uses the processor's own instructions.
pkg_check_modules(DEFLATE REQUIRED IMPORTED_TARGET libdeflate)
bluelight_component(store USES engine
                    LIBRARIES Boost::json OpenSSL::Crypto PkgConfig::DEFLATE SQLite::SQLite3 Threads::Threads)
