bluelight_component(api USES http engine LIBRARIES Boost::json spdlog::spdlog)
