bluelight_component(peers USES diameter runtime)
