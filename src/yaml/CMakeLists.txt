find_package(yaml-cpp REQUIRED)
bluelight_component(yaml USES base LIBRARIES yaml-cpp)
