bluelight_component(engine USES directory policy TEST_LIBRARIES rapidcheck)
