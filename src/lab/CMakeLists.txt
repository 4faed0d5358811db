bluelight_component(lab USES diameter http runtime LIBRARIES Boost::json)
