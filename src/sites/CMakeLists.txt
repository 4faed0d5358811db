find_package(OpenSSL REQUIRED)
bluelight_component(sites USES http records runtime LIBRARIES Boost::json OpenSSL::Crypto)
