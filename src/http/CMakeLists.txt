find_package(OpenSSL REQUIRED)
find_package(CURL REQUIRED)
bluelight_component(http USES base LIBRARIES Boost::url OpenSSL::SSL CURL::libcurl Threads::Threads)
