bluelight_component(runtime USES store LIBRARIES spdlog::spdlog)
