find_package(pugixml REQUIRED)
bluelight_component(records USES directory yaml LIBRARIES Boost::json pugixml::pugixml)
