find_package(pugixml REQUIRED)
find_package(yaml-cpp REQUIRED)
bluelight_component(records USES directory LIBRARIES Boost::json pugixml::pugixml yaml-cpp)
