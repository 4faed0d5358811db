find_package(OpenSSL REQUIRED)
find_package(SQLite3 3.37 REQUIRED)
bluelight_component(store USES engine LIBRARIES Boost::json OpenSSL::Crypto SQLite::SQLite3 Threads::Threads)
