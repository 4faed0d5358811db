bluelight_component(gx USES peers)
