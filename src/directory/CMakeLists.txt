bluelight_component(directory USES policy)
