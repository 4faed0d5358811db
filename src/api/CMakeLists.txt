bluelight_component(api USES http runtime diameter LIBRARIES Boost::json spdlog::spdlog)
