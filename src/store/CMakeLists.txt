find_package(OpenSSL REQUIRED)
bluelight_component(store USES engine LIBRARIES Boost::json OpenSSL::Crypto)
