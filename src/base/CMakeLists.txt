bluelight_component(base LIBRARIES fmt::fmt tl::expected Boost::headers)
