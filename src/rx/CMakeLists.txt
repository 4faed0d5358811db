bluelight_component(rx USES peers)
