bluelight_component(policy USES base)
