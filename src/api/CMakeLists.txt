find_package(OpenSSL REQUIRED)
pkg_check_modules(PROMETHEUS REQUIRED IMPORTED_TARGET GLOBAL prometheus-cpp-core)
bluelight_component(api USES sites http records runtime diameter
                    LIBRARIES Boost::json spdlog::spdlog OpenSSL::Crypto PkgConfig::PROMETHEUS)
target_compile_definitions(bluelight_api PRIVATE BLUELIGHT_VERSION="${PROJECT_VERSION}")
