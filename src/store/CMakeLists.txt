find_package(OpenSSL REQUIRED)
find_package(SQLite3 3.37 REQUIRED)
pkg_check_modules(LIBPQ REQUIRED IMPORTED_TARGET libpq)
# Only for its CRC-32, which uses the processor's own instructions.
pkg_check_modules(DEFLATE REQUIRED IMPORTED_TARGET libdeflate)
bluelight_component(store USES engine records
                    LIBRARIES Boost::json OpenSSL::Crypto PkgConfig::DEFLATE PkgConfig::LIBPQ SQLite::SQLite3
                              Threads::Threads)
bluelight_embed(bluelight_store postgres_schemas ${CMAKE_CURRENT_SOURCE_DIR}/postgres schema_*.sql)
