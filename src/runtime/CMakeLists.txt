bluelight_component(runtime USES records store LIBRARIES spdlog::spdlog)
