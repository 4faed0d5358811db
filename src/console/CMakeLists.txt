bluelight_component(console USES base)
bluelight_embed(bluelight_console console_files ${CMAKE_CURRENT_SOURCE_DIR}/web *.html *.css *.svg *.js views/*.js)
