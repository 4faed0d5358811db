bluelight_component(lab USES diameter http runtime LIBRARIES Boost::json)
bluelight_embed(bluelight_lab shipped_scenario_files ${PROJECT_SOURCE_DIR}/policy/scenarios *.yaml)
bluelight_embed(bluelight_lab simulator_page_files ${CMAKE_CURRENT_SOURCE_DIR}/simulator/report page.*)
